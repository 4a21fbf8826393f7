package synthetic

import (
	"fmt"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// family is a run of grades in which neighbours are close in chemistry.
type family struct {
	// grades are parted by spaces; a star marks a sensitive one.
	grades   string
	refiners []string
	// share is the family's part of the order book.
	share float64
	// route is the finishing that a share of its orders, finished, pass through.
	route    []string
	finished float64
	// exacting steels go in short casts, and not on every caster.
	exacting bool
}

var (
	ladle    = []string{"LF"}
	degassed = []string{"LF", "RH"}

	families = []family{
		{grades: "S235JR S235J0 A283-C A36 SS400 S275JR S275J0 SM400B", share: 27, route: []string{"BLAST"}, finished: 0.08},
		{grades: "GR-A GR-B GR-D AH32 DH32 AH36 DH36 EH36* DH40 EH40*", refiners: ladle, share: 28, route: []string{"BLAST"}, finished: 0.25},
		{grades: "SM490A S355JR S355J0 S355J2 A572-50 S355N S355NL S420N S460N*", refiners: ladle, share: 19, route: []string{"NORM"}, finished: 0.15},
		{grades: "P235GH P265GH A516-60 P295GH A516-70 P355GH P355NL1*", refiners: degassed, share: 10, route: []string{"NORM", "UT"}, finished: 0.4},
		{grades: "X42 X52 X56 X60 X65* X70*", refiners: degassed, share: 8, route: []string{"UT"}, finished: 0.9, exacting: true},
		{grades: "S460Q S550Q S620Q S690Q S690QL* AR400", refiners: degassed, share: 5, route: []string{"QT"}, finished: 1},
		{grades: "S235J0W A588-A S355J0W S355J2W", refiners: ladle, share: 3, route: []string{"BLAST"}, finished: 0.1},
	}
)

// grade is a grade that the works makes.
type grade struct {
	name      string
	sensitive bool
	family    *family
	// rank places it on a line along which chemistry changes by degrees. Only
	// the first three families, the carbon-manganese steels, touch.
	rank int
}

// gradesFor gives a small book few grades, as it could not fill charges of more.
func gradesFor(orders int) []grade {
	kinds := min(max(orders/250+1, 2), len(families))
	depth := max(orders/200+3, 3)
	var grades []grade
	rank := 0
	for i := range families[:kinds] {
		names := strings.Fields(families[i].grades)
		if i > 2 {
			rank += 10
		}
		for _, name := range names[:min(depth, len(names))] {
			name, sensitive := strings.CutSuffix(name, "*")
			grades = append(grades, grade{name, sensitive, &families[i], rank})
			rank++
		}
	}
	return grades
}

// addGrades gives a plant its grades, a set for every one to three neighbours
// of a family, and transitions between sets that lie close. It is easier to
// enrich steel than to dilute it, so a step up the line may be the longer.
func addGrades(p *domain.Plant, grades []grade) {
	var centres []int // Twice the mean rank of each set.
	for i, g := range grades {
		p.Grades = append(p.Grades, g.name)
		if g.sensitive {
			p.SensitiveGrades = append(p.SensitiveGrades, g.name)
		}
		for j := i; j < min(i+3, len(grades)) && grades[j].family == g.family; j++ {
			p.GradeSets = append(p.GradeSets, gradeSet(p, grades[i:j+1]))
			centres = append(centres, g.rank+grades[j].rank)
		}
	}
	for from, a := range centres {
		for to, b := range centres {
			if from != to && -3 <= b-a && b-a <= 4 {
				p.Transitions = append(p.Transitions, [2]string{p.GradeSets[from].ID, p.GradeSets[to].ID})
			}
		}
	}
}

func gradeSet(p *domain.Plant, members []grade) domain.GradeSet {
	f := members[0].family
	set := domain.GradeSet{ID: fmt.Sprintf("GS%03d", len(p.GradeSets)+1), Refiners: slices.Clone(f.refiners)}
	for _, g := range members {
		set.Grades = append(set.Grades, g.name)
	}
	if f.exacting {
		set.ChargesPerCast = new(span(2, 6))
		for i := 0; i < len(p.Casters); i += 2 {
			set.Casters = append(set.Casters, p.Casters[i].ID)
		}
	}
	return set
}
