package templates

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// Stems are the casts that a search starts from. Each of their slabs that could not stay in
// its charge costs Calm, and a pinned cast stays as it is.
type Stems struct {
	Casts []draft.Template
	Calm  float64
}

// stem is one of them, on the appraised section that is nearest to its own.
type stem struct {
	draft.Template
	section int
	lineage *draft.Lineage // nil for a cast with no past
	calm    float64
}

func (s Stems) planted(w *works.Works, book *appraise.Appraisal) []cast {
	casts := make([]cast, len(s.Casts))
	for i, t := range s.Casts {
		distance := func(s int) float64 {
			section := book.Sections[s]
			return math.Abs(math.Log(float64(section.Width)/float64(t.Widths[0]))) +
				math.Abs(math.Log(float64(section.Thickness)/float64(t.Thickness)))
		}
		root := &stem{Template: t, calm: s.Calm}
		for s := range book.Sections {
			if distance(s) < distance(root.section) {
				root.section = s
			}
		}
		if t.Was != nil {
			root.lineage = draft.NewLineage(w, t.Was)
		}
		casts[i] = cast{Template: t, section: root.section, stem: root}
	}
	return casts
}

// rooted reports whether a cast has its stem's day, caster and section.
func (c *cast) rooted() bool {
	t := c.stem
	return t != nil && c.Day == t.Day && c.Caster == t.Caster && c.Thickness == t.Thickness && c.Widths == t.Widths
}

func (c *cast) pinned() bool { return c.stem != nil && c.stem.Pinned() }

// price is the cast's cost, less what it saves by leaving slabs where they are.
func (c *cast) price(w *works.Works) float64 {
	if !c.rooted() || c.stem.lineage == nil {
		return c.Cost(w)
	}
	return c.Cost(w) - c.stem.calm*c.stem.lineage.Kept(c.Sets)
}

// regrow puts a cast back as it was given, which no other move is likely to do.
func (s *schedule) regrow() bool {
	given := s.given[s.rng.IntN(len(s.given))]
	given.Sets = slices.Clone(given.Sets)
	at := slices.IndexFunc(s.casts, func(c cast) bool { return c.stem == given.stem })
	if at < 0 {
		s.in = append(slices.Grow(s.in, mostEdits), given)
		return s.makeRoom()
	}
	c := s.edit(at)
	if c.rooted() && slices.Equal(c.Sets, given.Sets) {
		return false
	}
	c.Template, c.section = given.Template, given.section
	return s.makeRoom()
}
