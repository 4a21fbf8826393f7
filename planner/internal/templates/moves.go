package templates

import (
	"slices"
)

// propose draws a change, and reports whether it found one.
func (s *schedule) propose() bool {
	s.in, s.out = s.in[:0], s.out[:0]
	s.flow.work += 400
	if len(s.given) > 0 && s.rng.IntN(12) == 0 {
		return s.regrow()
	}
	draw := s.rng.IntN(100)
	if len(s.casts) == 0 || draw < 4 {
		return s.openCast(s.rng.IntN(2) == 0) && s.makeRoom()
	}
	c := s.edit(s.rng.IntN(len(s.casts)))
	switch {
	case draw < 34:
		return s.respin(c, 1+s.rng.IntN(3), 0) && s.makeRoom()
	case draw < 40:
		return s.relabelRun(c)
	case draw < 54:
		return s.respin(c, s.rng.IntN(3), 1) && s.makeRoom()
	case draw < 60:
		return s.respin(c, 1+s.rng.IntN(3), -1)
	case draw < 70: // move a charge within the cast, or to another
		if !s.respin(c, 1+s.rng.IntN(2), -1) {
			return false
		}
		if s.rng.IntN(2) == 0 {
			c = s.another(c)
		}
		return s.respin(c, s.rng.IntN(2), 1) && s.makeRoom()
	case draw < 73:
		return s.recaster(c, c.Caster, c.Day)
	case draw < 76:
		return s.recaster(c, s.rng.IntN(len(s.book.ByCaster)), s.rng.IntN(s.w.Days)) && s.makeRoom()
	case draw < 79:
		slices.Reverse(c.Sets)
		return s.mend(c) && s.makeRoom()
	case draw < 92:
		return s.exchange(c, s.another(c))
	case draw < 96:
		return s.dissolve()
	}
	s.in = s.in[:0]
	return s.openCast(s.rng.IntN(2) == 0) && s.makeRoom()
}

// edit adds a cast to the change, if it is not there yet, and gives its new form.
// Room for all is reserved, so that such pointers stay good.
func (s *schedule) edit(at int) *cast {
	if i := slices.Index(s.out, at); i >= 0 {
		if i = slices.IndexFunc(s.in, func(c cast) bool { return len(c.bins) > 0 && c.bins[0] == s.casts[at].bins[0] }); i >= 0 {
			return &s.in[i]
		}
		return nil
	}
	if len(s.in) == 0 {
		s.in = slices.Grow(s.in, mostEdits)
	}
	if len(s.in) == mostEdits {
		return nil
	}
	c := s.casts[at]
	c.Sets = append(make([]int, 0, len(c.Sets)+2), c.Sets...)
	s.out, s.in = append(s.out, at), append(s.in, c)
	return &s.in[len(s.in)-1]
}

// mostEdits is how many casts one change may bring in.
const mostEdits = 8

// another edits a second cast, which is likelier to be of the same day or grades.
func (s *schedule) another(c *cast) *cast {
	at := s.rng.IntN(len(s.casts))
	byDay := s.rng.IntN(2) == 0
	for range 4 {
		other := &s.casts[at]
		if !slices.Contains(s.out, at) && (byDay && other.Day == c.Day || !byDay && s.related(c, other)) {
			break
		}
		at = s.rng.IntN(len(s.casts))
	}
	if other := s.edit(at); other != nil {
		return other
	}
	return c
}

func (s *schedule) related(a, b *cast) bool {
	return slices.ContainsFunc(a.Sets, func(i int) bool {
		return slices.ContainsFunc(b.Sets, func(j int) bool { return s.menu.follows[i][j] })
	})
}

func setAt(sets []int, i int) int {
	if i < 0 || i >= len(sets) {
		return noSet
	}
	return sets[i]
}

// respin replaces a stretch of n charges by a random walk that is longer by more.
func (s *schedule) respin(c *cast, n, more int) bool {
	n = min(n, len(c.Sets))
	return n+more >= 0 && len(c.Sets)+more > 0 && s.walk(c, s.rng.IntN(len(c.Sets)-n+1), n, n+more)
}

// walk replaces the n charges from a place by so many new ones.
func (s *schedule) walk(c *cast, from, n, charges int) bool {
	before, after := setAt(c.Sets, from-1), setAt(c.Sets, from+n)
	var room [16]int
	for range 3 {
		sets, last := room[:0], before
		for len(sets) < charges {
			switch {
			case before == noSet && after != noSet: // at the head, walk backwards
				next := after
				if len(sets) > 0 {
					next = sets[0]
				}
				last = s.menu.between(s.rng, c.Caster, noSet, next)
				sets = slices.Insert(sets, 0, last)
			case len(sets) == charges-1:
				last = s.step(c, last, after)
				sets = append(sets, last)
			default:
				last = s.step(c, last, noSet)
				sets = append(sets, last)
			}
			if last == noSet {
				break
			}
		}
		s.flow.work += 50 + 60*charges
		if charges == 0 && s.menu.joins(before, after) || charges > 0 && last != noSet && !slices.Equal(sets, c.Sets[from:from+n]) {
			c.Sets = slices.Replace(c.Sets, from, from+n, sets...)
			return true
		}
	}
	return false
}

// step draws the next set, often one of its neighbours, which saves a transition.
func (s *schedule) step(c *cast, before, after int) int {
	switch draw := s.rng.IntN(6); {
	case draw == 0 && before != noSet && s.menu.joins(before, after):
		return before
	case draw == 1 && after != noSet && s.menu.joins(before, after):
		return after
	}
	return s.menu.between(s.rng, c.Caster, before, after)
}

// relabelRun gives a whole run another grade set.
func (s *schedule) relabelRun(c *cast) bool {
	runs := c.Runs()
	run := runs[s.rng.IntN(len(runs))]
	set := s.menu.between(s.rng, c.Caster, setAt(c.Sets, run.First-1), setAt(c.Sets, run.First+run.Charges))
	for i := range run.Charges {
		c.Sets[run.First+i] = set
	}
	return set != noSet && set != run.Set
}

// recaster moves a cast to a section of a caster, on a day.
func (s *schedule) recaster(c *cast, caster, day int) bool {
	sections := s.book.ByCaster[caster]
	if len(sections) == 0 {
		return false
	}
	section := sections[s.rng.IntN(len(sections))]
	changed := section != c.section || day != c.Day
	c.section, c.Caster, c.Day = section, caster, day
	c.Thickness, c.Widths = s.book.Sections[section].Thickness, [2]int{s.book.Sections[section].Width, s.book.Sections[section].Width}
	return changed
}

// openCast brings in a new cast, on a caster that has room if one is soon found.
func (s *schedule) openCast(longest bool) bool {
	var c cast
	for range 6 {
		c.Caster, c.Day = s.rng.IntN(len(s.book.ByCaster)), s.rng.IntN(s.w.Days)
		if s.room[c.Day].Charges[c.Caster] >= s.w.Case.Plant.Casters[c.Caster].ChargesPerCast.Min {
			break
		}
	}
	if c.section = -1; !s.recaster(&c, c.Caster, c.Day) {
		return false
	}
	first := s.menu.between(s.rng, c.Caster, noSet, noSet)
	if first == noSet {
		return false
	}
	length := s.w.Sets[first].Charges[c.Caster]
	length.Max = min(length.Max, max(s.w.Casting(c.Day).Charges[c.Caster], length.Min))
	charges := length.Min + s.rng.IntN(length.Max-length.Min+1)
	if longest { // a cast's cost is best spread over all the charges that there is room for
		charges = max(min(length.Max, s.room[c.Day].Charges[c.Caster]), length.Min)
	}
	if c.Sets = []int{first}; charges > 1 && !s.walk(&c, 1, 0, charges-1) {
		return false
	}
	s.in = append(slices.Grow(s.in, mostEdits), c)
	return true
}

// exchange swaps the tails of two casts, or their whole chains.
func (s *schedule) exchange(a, b *cast) bool {
	if a == b {
		return false
	}
	i, j := 0, 0
	for tries := s.rng.IntN(4) * 4; tries > 0; tries-- {
		p, q := s.rng.IntN(len(a.Sets)+1), s.rng.IntN(len(b.Sets)+1)
		if s.menu.joins(setAt(a.Sets, p-1), setAt(b.Sets, q)) && s.menu.joins(setAt(b.Sets, q-1), setAt(a.Sets, p)) &&
			(p < len(a.Sets) || q < len(b.Sets)) {
			i, j = p, q
			break
		}
	}
	a.Sets, b.Sets = slices.Concat(a.Sets[:i], b.Sets[j:]), slices.Concat(b.Sets[:j], a.Sets[i:])
	s.in = slices.DeleteFunc(s.in, func(c cast) bool { return len(c.Sets) == 0 })
	for k := range s.in {
		if !s.mend(&s.in[k]) {
			return false
		}
	}
	return s.makeRoom()
}

// dissolve drops the cast being edited, and may lengthen others in its stead.
func (s *schedule) dissolve() bool {
	dropped := s.in[0]
	s.in = s.in[:0]
	for range s.rng.IntN(len(dropped.Sets) + 1) {
		if c := s.another(&dropped); c != &dropped && len(c.Sets) < s.w.Sets[c.Sets[0]].Charges[c.Caster].Max {
			s.respin(c, 0, 1)
		}
	}
	return s.makeRoom()
}

// mend redraws the charges that may not follow each other, and brings the cast to a
// length that it may have.
func (s *schedule) mend(c *cast) bool {
	for i := 1; i < len(c.Sets); i++ {
		if !s.menu.follows[c.Sets[i-1]][c.Sets[i]] && !s.walk(c, i-s.rng.IntN(2), 1, 1) {
			return false
		}
	}
	for range 3 {
		length := s.w.Sets[c.Sets[0]].Charges[c.Caster]
		switch {
		case len(c.Sets) < length.Min:
			s.respin(c, 0, 1)
		case len(c.Sets) > length.Max:
			s.respin(c, 1, -1)
		}
	}
	return true
}

// makeRoom shortens casts, by a few charges in all, until the change fits the casters
// and refiners.
func (s *schedule) makeRoom() bool {
	for range 5 {
		if !s.allowed() {
			return false
		}
		if s.takeRoom() {
			s.returnRoom(len(s.in))
			return true
		}
		c := s.crowded()
		if c == nil || len(c.Sets) == 1 {
			return false
		}
		s.respin(c, 1+s.rng.IntN(2), -1)
	}
	return false
}

// crowded edits a cast that shares a day with the one that found no room: of the same
// caster if that is what lacks it, and else any.
func (s *schedule) crowded() *cast {
	short := &s.in[s.short]
	charges := 0
	var rivals, others []int
	for at := range s.casts {
		c := &s.casts[at]
		if c.Day != short.Day || slices.Contains(s.out, at) {
			continue
		}
		others = append(others, at)
		if c.Caster == short.Caster {
			rivals, charges = append(rivals, at), charges+len(c.Sets)
		}
	}
	for i := range s.in {
		if c := &s.in[i]; c.Day == short.Day && c.Caster == short.Caster {
			charges += len(c.Sets)
		}
	}
	if charges <= s.w.Casting(short.Day).Charges[short.Caster] {
		rivals = others
	}
	s.flow.work += 100 + 10*len(s.casts)
	if len(rivals) == 0 || s.rng.IntN(4) == 0 {
		return &s.in[s.rng.IntN(len(s.in))]
	}
	return s.edit(rivals[s.rng.IntN(len(rivals))])
}
