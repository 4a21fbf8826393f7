package explain

import (
	"fmt"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
)

// opening is the room for one more charge of a grade.
type opening struct {
	// full names the casters or refiners that leave none.
	full []domain.Obstacle
	// casters have room, and joins tells that a cast on one of them could take the charge.
	casters []int
	joins   bool
	// refiners lack room where a caster has it.
	refiners []int
	// charge is the lightest charge in tonnes, and charges the fewest in a cast.
	charge  float64
	charges int
}

// openingFor looks for room for a grade on some casters, within some days.
func (s *Survey) openingFor(grade int, casters []int, first, last int) *opening {
	w, op := s.Works, &opening{charge: math.Inf(1), charges: math.MaxInt}
	for _, set := range w.Grades[grade].Sets {
		for _, k := range casters {
			charges := w.Sets[set].Charges[k]
			if charges.Min > charges.Max {
				continue
			}
			op.charge, op.charges = min(op.charge, w.Case.Plant.Casters[k].ChargeWeight.Min), min(op.charges, charges.Min)
			for day := first; day <= last; day++ {
				added, joins := s.roomFor(day, k, set)
				short := slices.DeleteFunc(slices.Clone(w.Sets[set].Refiners), func(r int) bool { return s.room[day].Refiner[r] >= added })
				if op.refiners = appendNew(op.refiners, short...); added > 0 && len(short) == 0 {
					op.casters, op.joins = appendNew(op.casters, k), op.joins || joins
				}
			}
		}
	}
	return op
}

type openingKey struct {
	grade, first, last int
	casters            string
}

func (q *question) opening() *opening {
	casters := q.reach(q.order).casters
	key := openingKey{q.o.Grade, q.first, q.last, fmt.Sprint(casters)}
	if known := q.openings[key]; known != nil {
		return known
	}
	op := q.openingFor(q.o.Grade, casters, q.first, q.last)
	switch {
	case op.casters != nil:
	case op.refiners != nil:
		refiners := slices.Sorted(slices.Values(op.refiners))
		for i := range refiners {
			refiners[i] += len(q.Works.Case.Plant.Casters)
		}
		op.full = append(op.full, q.castingFull(domain.ObstacleRefinerFull, "refiner", refiners))
	default:
		op.full = append(op.full, q.castingFull(domain.ObstacleCasterFull, "caster", casters))
	}
	q.openings[key] = op
	return op
}

// roomFor gives the fewest charges of a set that a caster could add on a day: one, if
// it joins a cast, or else a cast of their own. It gives 0 for no room.
func (s *Survey) roomFor(day, k, set int) (charges int, joins bool) {
	w, room, caster := s.Works, &s.room[day], &s.Works.Case.Plant.Casters[k]
	fits := func(charges int, setup float64) bool {
		return room.Charges[k] >= charges && room.Minutes[k]+1e-7 >= setup+float64(charges)*caster.ChargeMinutes
	}
	if fits(1, 0) && s.lengthens(day, k, set) {
		return 1, true
	}
	if fewest := w.Sets[set].Charges[k].Min; fits(fewest, caster.SetupMinutes) {
		return fewest, false
	}
	return 0, false
}

// lengthens reports whether the rules let a charge of a set join one of a caster's casts.
func (s *Survey) lengthens(day, k, set int) bool {
	for _, t := range s.casts {
		if t.Day != day || t.Caster != k || t.Was.Status == domain.Pinned {
			continue
		}
		for at := range len(t.Sets) + 1 {
			if longer := (draft.Template{Caster: k, Sets: slices.Insert(slices.Clone(t.Sets), at, set)}); longer.Legal(s.Works) {
				return true
			}
		}
	}
	return false
}

// castingFull words the load of casters or refiners, given by their places in a day's loads.
func (q *question) castingFull(kind domain.ObstacleKind, thing string, facilities []int) domain.Obstacle {
	var names []string
	var u, minutes usage
	for _, f := range facilities {
		names = append(names, q.load(0, f).Facility)
		for day := q.first; day <= q.last; day++ {
			q.add(&u, q.load(day, f), 1)
			if kind == domain.ObstacleCasterFull {
				minutes.used, minutes.most = minutes.used+q.load(day, f).Minutes, minutes.most+q.Works.Casting(day).Minutes[f]
			}
		}
	}
	minutes.net = u.net
	state, taken := "full", u.share("charges")
	if u.used == 0 {
		state = "short of room"
	}
	if u.pieces > 0 && kind == domain.ObstacleCasterFull {
		taken += " and " + minutes.share("minutes")
	}
	text := fmt.Sprintf("%s %s %s: %s are taken", are(names), state, q.when(), taken)
	switch {
	case u.most == 0:
		text = fmt.Sprintf("%s no charges left %s", have(names), q.when())
	case kind == domain.ObstacleCasterFull && minutes.most == 0:
		text = fmt.Sprintf("%s no minutes left %s", have(names), q.when())
	case u.pieces > 0:
		text += ", and the rest can neither make a cast of it nor lengthen one"
	}
	return domain.Obstacle{
		Kind: kind, Names: names, Need: u.most + 1, Have: u.most, Unit: "charges",
		Text: fmt.Sprintf("%s %s.", those(thing, "for grade "+q.Works.Grades[q.o.Grade].Name, names), text),
	}
}

// waitingFor gives the tonnes of a grade's plates that could be cast by a day and are not
// made by then.
func (s *Survey) waitingFor(grade, last int) float64 {
	w := s.Works
	tonnes, known := s.waiting[[2]int{grade, last}]
	if known {
		return tonnes
	}
	for _, c := range w.Grades[grade].Components {
		for _, order := range w.Components[c].Orders {
			if o := &w.Orders[order]; o.Earliest <= last && s.windowed(o)&o.Mills != 0 {
				tonnes += float64(o.Max-s.madeBy(order, last)) * o.Tonnes
			}
		}
	}
	s.waiting[[2]int{grade, last}] = tonnes
	return tonnes
}

// uncast tells why the order's grade is in no cast. With blocked, a mill or a line is
// already known to be full.
func (q *question) uncast(blocked bool) []domain.Obstacle {
	w, op, grade := q.Works, q.opening(), &q.Works.Grades[q.o.Grade]
	own, shared := q.waitingFor(q.o.Grade, q.last), 0.0
	for _, set := range grade.Sets {
		tonnes := 0.0
		for _, g := range w.Sets[set].Grades {
			tonnes += q.waitingFor(g, q.last)
		}
		shared = max(shared, tonnes)
	}
	waiting := figure(own) + " t of it are waiting"
	if rounded(shared) > rounded(own) {
		waiting += fmt.Sprintf(" (%s t with the grades that may share its charge)", figure(shared))
	}
	lead := fmt.Sprintf("Grade %s is in no cast%s %s", grade.Name, q.ifNet(" that is still open"), q.when())
	obstacle := domain.Obstacle{Kind: domain.ObstacleTooLittle, Names: []string{grade.Name}, Need: op.charge, Have: shared, Unit: "t"}
	switch cast := op.charge * float64(op.charges); {
	case shared < op.charge:
		obstacle.Text = fmt.Sprintf("%s, and only %s against a %s t charge.", lead, waiting, figure(op.charge))
	case op.full != nil:
		full := op.full[0]
		full.Text = fmt.Sprintf("%s, though %s against a %s t charge. %s", lead, waiting, figure(op.charge), full.Text)
		return []domain.Obstacle{full}
	case shared < cast && !op.joins:
		obstacle.Need = cast
		obstacle.Text = fmt.Sprintf("%s and can join none, and only %s against a cast of %d charges of %s t.", lead, waiting, op.charges, figure(op.charge))
	case q.allEdge():
		obstacle = domain.Obstacle{Kind: domain.ObstacleEdges, Names: obstacle.Names, Text: lead +
			": it is sensitive, and even the longest cast of it has no cast slab between its first and its last."}
	case blocked:
		return nil
	default:
		if banned := q.bannedEverywhere(); banned != nil {
			return []domain.Obstacle{*banned}
		}
		obstacle.Kind = domain.ObstacleNoCast
		obstacle.Text = fmt.Sprintf("%s: %s against a %s t charge, and there is room on %s, but the search found no charge of it that pays.",
			lead, waiting, figure(op.charge), list(q.casterNames(op.casters)))
	}
	return append([]domain.Obstacle{obstacle}, op.full...)
}

// allEdge reports whether the grade is sensitive and no strand of any cast of it can
// have three cast slabs, so that all are edge cast slabs (rule C8).
func (q *question) allEdge() bool {
	w := q.Works
	if !w.Grades[q.o.Grade].Sensitive {
		return false
	}
	for _, set := range w.Grades[q.o.Grade].Sets {
		for k, charges := range w.Sets[set].Charges {
			caster := &w.Case.Plant.Casters[k]
			lightest := w.Tonnes(int(slices.Min(caster.Thicknesses)), int(caster.Width.Min), int(caster.CastSlabLength.Min))
			if float64(charges.Max)*caster.ChargeWeight.Max >= float64(2*caster.Strands+1)*lightest {
				return false
			}
		}
	}
	return true
}
