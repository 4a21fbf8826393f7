package assemble

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// slab reads a mother plate whose orders still want it as it is, or mends a pinned one.
func (r *reader) slab(origin draft.Origin, day int) (draft.Slab, bool) {
	w, mother := r.w, origin.Slab.MotherPlate
	if mother == nil {
		return draft.Slab{}, false
	}
	slab := draft.Slab{Lot: draft.None, Item: draft.None, Day: day, Was: &origin, Fit: works.Fit{
		Mill: works.NoMill, SlabLength: int(origin.Slab.Length), Width: int(mother.Width), Length: int(mother.Length),
	}}
	if mother.Mill != "" {
		var known bool
		if slab.Mill, known = r.mills[mother.Mill]; !known {
			return slab, false
		}
	}
	if mother.Surplus != nil {
		_, trim := margins(w, &slab)
		slab.Surplus = int(mother.Surplus.Length)
		slab.SurplusTonnes = w.Tonnes(int(mother.Thickness), slab.Width-2*trim, slab.Surplus)
	}
	for _, cut := range cuts {
		if r.standsAs(&slab, cut) {
			return slab, true
		}
	}
	return slab, origin.Pinned && r.mend(&slab)
}

// A simple pattern reads as a mosaic of one strip.
var cuts = [...]pattern.Cut{pattern.Along, pattern.Across}

// margins gives the crop and the trim of a mother plate. A stock plate has neither.
func margins(w *works.Works, slab *draft.Slab) (crop, trim int) {
	if slab.Mill == works.NoMill {
		return 0, 0
	}
	return w.Shear.Crop, w.Shear.Trim
}

// wants reports whether an order takes so many more plates from a slab, and finds it.
func (r *reader) wants(id string, plates int, slab *draft.Slab) (int, bool) {
	order, ok := r.w.OrderIndex(id)
	if !ok {
		return order, false
	}
	o, given, was := &r.w.Orders[order], &r.w.Case.Orders[order], &slab.Was.Slab
	return order, given.Grade == was.Grade && given.Thickness == was.MotherPlate.Thickness && o.Earliest <= slab.Day &&
		r.made[order]+plates <= o.Max && (slab.Mill == works.NoMill || o.Mills>>slab.Mill&1 == 1)
}

// groups sorts the plates that are still wanted into strips, which share their y, or
// sections, which share their x. It reports whether that is all of them, and all lie
// inside the margins and a kerf apart.
func (r *reader) groups(slab *draft.Slab, cut pattern.Cut) (groups [][]int, sound bool) {
	w, mother := r.w, slab.Was.Slab.MotherPlate
	crop, trim := margins(w, slab)
	end := slab.Length - crop
	if surplus := mother.Surplus; surplus != nil {
		if end = int(surplus.X) - w.Shear.Kerf; int(surplus.X+surplus.Length) > slab.Length-crop {
			end = 0
		}
	}
	// The group starts at base. Its next plate may start at along, and the next group at across.
	base, along, across := -1, 0, 0
	sound = true
	for i, plate := range mother.Plates {
		plates := 1
		for _, earlier := range mother.Plates[:i] {
			if earlier.Order == plate.Order {
				plates++
			}
		}
		order, ok := r.wants(plate.Order, plates, slab)
		if !ok {
			sound = false
			continue
		}
		x, y, length, width := int(plate.X), int(plate.Y), w.Orders[order].Length, w.Orders[order].Width
		sound = sound && x >= crop && x+length <= end && y >= trim && y+width <= slab.Width-trim
		if cut == pattern.Across {
			x, y, length, width = y, x, width, length
		}
		if y != base {
			sound = sound && y >= across
			groups, base, along = append(groups, nil), y, 0
		}
		sound = sound && x >= along
		along, across = x+length+w.Shear.Kerf, max(across, y+width+w.Shear.Kerf)
		groups[len(groups)-1] = append(groups[len(groups)-1], order)
	}
	return groups, sound
}

// standsAs reports whether the mother plate is legal as it is, and gives it its pattern.
func (r *reader) standsAs(slab *draft.Slab, cut pattern.Cut) bool {
	groups, sound := r.groups(slab, cut)
	if !sound {
		return false
	}
	slab.Pattern = pattern.New(r.w, cut, groups)
	return slab.Pattern != nil && r.holds(slab)
}

// holds reports whether a mother plate has room for its pattern and its surplus plate.
func (r *reader) holds(slab *draft.Slab) bool {
	shear, box := &r.w.Shear, slab.Pattern.Box
	crop, trim := margins(r.w, slab)
	if slab.Surplus > 0 {
		if box.Length += shear.Kerf + slab.Surplus; !shear.Surplus.Holds(slab.Surplus) || box.Plates == shear.MaxPlates {
			return false
		}
	}
	return box.Width+2*trim <= slab.Width && box.Length+2*crop <= slab.Length
}

// mend keeps a mother plate's steel, and lays on it again the most that is still wanted
// and fits. It reports whether that is anything.
func (r *reader) mend(slab *draft.Slab) bool {
	var best *draft.Slab
	for _, cut := range cuts {
		for groups, _ := r.groups(slab, cut); len(groups) > 0; {
			trial := *slab
			if trial.Pattern = pattern.New(r.w, cut, cloned(groups)); trial.Pattern != nil {
				if !r.holds(&trial) {
					trial.Surplus, trial.SurplusTonnes = 0, 0
				}
				if r.holds(&trial) && (best == nil || trial.Pattern.Tonnes > best.Pattern.Tonnes) {
					best = &trial
				}
			}
			last := len(groups) - 1
			if groups[last] = groups[last][:len(groups[last])-1]; len(groups[last]) == 0 {
				groups = groups[:last]
			}
		}
	}
	if best == nil {
		return false
	}
	origin := best.Was
	best.Was = nil
	origin.Slab.MotherPlate, best.Was = motherPlate(r.w, best), origin
	*slab = *best
	return true
}

func cloned(groups [][]int) [][]int {
	copies := make([][]int, len(groups))
	for i := range groups {
		copies[i] = slices.Clone(groups[i])
	}
	return copies
}
