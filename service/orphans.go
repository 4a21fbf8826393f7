package service

import (
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/projections"
)

// orphanedWork names the released work whose caster, grade set, grade or mill a new plant
// lacks. Its load could not be counted, nor its surplus stocked.
func orphanedWork(plant *domain.Plant, b *projections.Book) (problems domain.Problems) {
	for _, c := range b.Commitments.Rows() {
		if missing := lacks(plant, &c); c.Status == domain.Released && missing != "" {
			problems = append(problems, domain.Problem{
				File: domain.PlantFile, Message: fmt.Sprintf("would orphan released %s %q: it needs %s", c.Kind, c.ID, missing),
			})
		}
	}
	return problems
}

func lacks(plant *domain.Plant, c *projections.Commitment) string {
	for _, cast := range c.Steel.Casts {
		if !slices.ContainsFunc(plant.Casters, func(k domain.Caster) bool { return k.ID == cast.Caster && k.Strands == len(cast.StrandWidths) }) {
			return fmt.Sprintf("caster %q with %d strands", cast.Caster, len(cast.StrandWidths))
		}
		for _, charge := range cast.Charges {
			if !slices.ContainsFunc(plant.GradeSets, func(s domain.GradeSet) bool { return s.ID == charge.GradeSet }) {
				return fmt.Sprintf("grade set %q", charge.GradeSet)
			}
		}
	}
	if c.Item != nil && !slices.Contains(plant.Grades, c.Item.Grade) {
		return fmt.Sprintf("grade %q", c.Item.Grade)
	}
	for piece := range c.Steel.Pieces() {
		switch {
		case piece.Slab == nil:
		case !slices.Contains(plant.Grades, piece.Slab.Grade):
			return fmt.Sprintf("grade %q", piece.Slab.Grade)
		case piece.Mother != nil && !slices.ContainsFunc(plant.Mills, func(m domain.Mill) bool { return m.ID == piece.Mother.Mill }):
			return fmt.Sprintf("mill %q", piece.Mother.Mill)
		}
	}
	return ""
}
