package domain

import (
	"math"
	"slices"
)

const minutesPerDay = 1440

// dailyLimit is what a facility can do on an ordinary day.
type dailyLimit struct {
	rule, facility, unit string
	target, most         float64
}

func (p *Plant) dailyLimits() []dailyLimit {
	var limits []dailyLimit
	for _, f := range p.Casters {
		limits = append(limits, dailyLimit{"F1", f.ID, "charges", 0, float64(f.ChargesPerDay)})
	}
	for _, f := range p.Refiners {
		limits = append(limits, dailyLimit{"F1", f.ID, "charges", 0, float64(f.ChargesPerDay)})
	}
	for _, f := range p.Mills {
		limits = append(limits, dailyLimit{"F2", f.ID, "t", f.TonnesPerDay.Min, f.TonnesPerDay.Max})
	}
	for _, f := range p.Finishing {
		limits = append(limits, dailyLimit{"F3", f.ID, "t", 0, f.TonnesPerDay})
	}
	return limits
}

// capacities checks rules F1 to F4.
func (k *checker) capacities() {
	rows := make(map[facilityDay]*Capacity, len(k.Capacity))
	for i, row := range k.Capacity {
		rows[facilityDay{row.Facility, row.Date}] = &k.Capacity[i]
	}
	limits := k.Plant.dailyLimits()
	k.totals.Loads = make([]Load, 0, len(limits)*k.Policy.HorizonDays())
	for day := k.Policy.Date; day < k.afterHorizon(); day++ {
		for _, limit := range limits {
			key := facilityDay{limit.facility, day}
			k.facilityLoad(key, limit, rows[key])
		}
	}
}

func (k *checker) facilityLoad(key facilityDay, limit dailyLimit, row *Capacity) {
	minutes := float64(minutesPerDay)
	if row != nil {
		limit.most = row.Max
		if row.Min != nil {
			limit.target = *row.Min
		}
		if row.Minutes != nil {
			minutes = *row.Minutes
		}
	}
	at := place{"facility", key.facility}
	load := Load{key.date, key.facility, k.load[key], limit.most, min(limit.target, limit.most), k.minutes[key]}
	if load.Used > load.Max+tolerance {
		k.fault(limit.rule, at, "has %s %s on %s; the limit is %s", show(load.Used), limit.unit, key.date, show(load.Max))
	}
	if load.Minutes > minutes+tolerance {
		k.fault("F4", at, "needs %s minutes on %s and has %s", show(load.Minutes), key.date, show(minutes))
	}
	if limit.rule == "F2" {
		k.totals.MillShortfallTonnes += max(0, load.Target-load.Used)
	}
	k.totals.Loads = append(k.totals.Loads, load)
}

func (k *checker) isRush(o *Order) bool { return o.MinPlates > 0 && o.DueDate <= k.rushUntil }

// demand checks rules O1 and O4, and counts what became of the orders.
func (k *checker) demand() {
	for i, made := range k.made {
		o := &k.Orders[i]
		slices.Sort(made)
		if len(made) > o.MaxPlates {
			k.fault("O1", place{"order", o.ID}, "gets %d plates; the limit is %d", len(made), o.MaxPlates)
		}
		if len(made) > 0 && made[0] < o.EarliestDate {
			k.fault("O4", place{"order", o.ID}, "is made on %s, before its earliest date, %s", made[0], o.EarliestDate)
		}
		if o.MinPlates > 0 {
			k.countOrder(o, made)
		}
	}
}

func (k *checker) countOrder(o *Order, made []Date) {
	t, rush, done := &k.totals, k.isRush(o), k.afterHorizon()
	if rush {
		t.RushOrders++
	}
	if len(made) > 0 {
		t.StartedOrders++
	}
	if len(made) >= o.MinPlates {
		done = made[o.MinPlates-1]
		t.CompleteOrders++
		if rush {
			t.CompleteRushOrders++
			t.RushPoints += o.Priority
		}
	}
	t.LateDays += max(0, int(done-max(o.DueDate, k.Policy.Date)))
}

// surplusRatio checks rule M9.
func (k *checker) surplusRatio(measured float64) {
	counted := measured - ratio(k.Policy.SurplusAllowance, k.totals.MotherTonnes, 0)
	if limit := k.Policy.SurplusRatioLimit(); counted > limit+tolerance {
		k.fault("M9", wholePlan, "the surplus ratio is %.6f; the limit is %g", counted, limit)
	}
}

// statedMetrics allows 0.001 and a millionth of the figure. NaN stands for a
// metric that the plan leaves out.
func (k *checker) statedMetrics(stated, measured *Metrics) {
	compare := func(key string, says, is float64) {
		switch {
		case math.IsNaN(says):
			k.fault("metrics", place{"metric", key}, "is not stated")
		case math.Abs(says-is) > 1e-3+float64(1e-6*math.Abs(is)):
			k.fault("metrics", place{"metric", key}, "is stated as %s, but is %.6f", show(says), is)
		}
	}
	compare("value", stated.Value, measured.Value)
	compare("rush_completion", stated.RushCompletion, measured.RushCompletion)
	compare("order_completion", stated.OrderCompletion, measured.OrderCompletion)
	compare("yield", stated.Yield, measured.Yield)
	compare("surplus_ratio", stated.SurplusRatio, measured.SurplusRatio)
	compare("surplus_slab_ratio", stated.SurplusSlabRatio, measured.SurplusSlabRatio)
	compare("average_slab_t", stated.AverageSlab, measured.AverageSlab)
	compare("charges_per_cast", stated.ChargesPerCast, measured.ChargesPerCast)
	if b := stated.UpperBound; b != nil && (math.IsNaN(*b) || *b < measured.Value-1e-3) {
		k.fault("metrics", place{"metric", "upper_bound"}, "%s is below the plan's own value, %.6f", show(*b), measured.Value)
	}
}
