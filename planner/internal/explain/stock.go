package explain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// stock tells why an order that only stock can serve has not got its plates. Each free
// item is tried with as many of them as it holds.
func (q *question) stock() domain.Obstacle {
	w, c := q.Works, q.cutter()
	type offer struct {
		trial
		plates int
	}
	var offers []offer
	var taken []string
	var mills uint64
	unrolled := false
	for _, index := range w.Grades[q.o.Grade].Stock {
		switch item := &w.Stock[index]; {
		case !q.gives(index, q.o, q.o.Mills):
		case q.taken[index]:
			taken = append(taken, w.Case.Inventory[index].ID)
		default:
			if t, plates := c.fromStock(item); plates > 0 {
				offers, unrolled = append(offers, offer{t, plates}), unrolled || item.Section == nil
				if item.Section != nil {
					mills |= q.rolls(q.o, item.Section, c.slab, q.o.Mills)
				}
			}
		}
	}
	slices.SortStableFunc(offers, func(a, b offer) int { return cmp.Compare(b.worth/float64(b.plates), a.worth/float64(a.plates)) })
	sum, plates := trial{}, 0
	for i := 0; i < len(offers) && plates < q.plates; i++ {
		sum, plates = sum.plus(offers[i].trial, 1), plates+offers[i].plates
	}
	if plates < q.plates {
		if c.met != nil {
			return bannedBy(c.met)
		}
		text := fmt.Sprintf("It cannot be cast, and the free stock gives %d of the %s that it lacks", plates, count(q.plates, "plate"))
		if taken != nil {
			text += fmt.Sprintf("; %s would give one, but %s in use", named("item", taken), are(taken))
		}
		return domain.Obstacle{Kind: domain.ObstacleStock, Names: taken, Need: float64(q.plates), Have: float64(plates), Unit: "plates", Text: text + "."}
	}
	if full := q.millsFull(nil, mills, sum.heaviest); !unrolled && full != nil {
		return full[0]
	}
	gain := sum.worth + w.Weights.StockTonne*sum.plateTonnes + q.bonus(q.order, q.first)
	if gain <= 0 {
		return domain.Obstacle{Kind: domain.ObstacleWaste, Have: gain, Unit: "value", Text: fmt.Sprintf(
			"It cannot be cast, and is not worth making from stock: the best layout tried turns %s t into %s t of plates, and loses %s.",
			figure(sum.tonnes), figure(sum.plateTonnes), figure(-gain))}
	}
	return domain.Obstacle{Kind: domain.ObstacleNotFound, Have: gain, Unit: "value", Text: fmt.Sprintf(
		"No check rules it out: it would earn %s from free stock, but the search did not fit it in. Force it in to learn the true cost.", figure(gain))}
}

// fromStock lays as many of the missing plates on an item as it holds.
func (c *cutter) fromStock(item *works.Item) (_ trial, plates int) {
	w, o := c.Works, c.o
	plates = min(c.plates, w.Shear.MaxPlates)
	if item.Section == nil {
		along := (item.Length + w.Shear.Kerf) / (o.Length + w.Shear.Kerf)
		plates = min(plates, along*min((item.Width+w.Shear.Kerf)/(o.Width+w.Shear.Kerf), w.Shear.MaxAbreast))
		worth := float64(plates)*o.PlateValue - w.Weights.MotherPlate - w.Weights.WasteTonne*item.Tonnes
		if plates > along {
			worth -= w.Weights.Mosaic
		}
		return trial{worth: worth, tonnes: item.Tonnes, plateTonnes: float64(plates) * o.Tonnes}, plates
	}
	c.section, c.slab = item.Section, works.Span{Min: 1, Max: item.Length}
	if item.Kind == domain.StockSlab {
		c.slab.Min = item.Length
	}
	for ; plates > 0; plates-- {
		if t := c.lastSlab(plates); t.found() {
			// A cast slab gives several such slabs.
			slabs := max(min(int(item.Tonnes/t.tonnes+1e-9), c.plates/plates), 1)
			return t.plus(c.lay(plates, draft.None, 0), slabs-1), slabs * plates
		}
	}
	return noTrial, 0
}
