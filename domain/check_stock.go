package domain

func (k *checker) allocation(a *Allocation) {
	at, item := place{"item", a.Item}, k.stock[a.Item]
	if item == nil {
		k.fault("O2", at, "is not in stock")
		return
	}
	if k.usedItems[a.Item] {
		k.fault("O2", at, "is used more than once")
	}
	k.usedItems[a.Item] = true
	k.inHorizon(at, a.Date)
	k.totals.StockItems++
	if item.Kind == StockPlate {
		k.stockPlate(at, a, item)
	} else {
		k.stockSlabs(at, a, item)
	}
}

func (k *checker) stockPlate(at place, a *Allocation, item *StockItem) {
	size := block{item.Thickness, item.Width, item.Length}
	if a.MotherPlate == nil {
		k.fault("M7", at, "is a plate, and has no mother plate")
		return
	}
	if stated := a.MotherPlate.size(); stated != size {
		k.fault("M7", at, "is %s, but its mother plate is %s", size, stated)
	}
	k.motherPlate(&shearing{MotherPlate: a.MotherPlate, at: at, grade: item.Grade, day: a.Date}, k.tonnes(size))
}

// stockSlabs checks rule S1.
func (k *checker) stockSlabs(at place, a *Allocation, item *StockItem) {
	if length := totalLength(a.Slabs); length != item.Length {
		k.fault("S1", at, "is %d mm long, but its slabs add up to %d", item.Length, length)
	}
	if item.Kind == StockSlab && len(a.Slabs) > 1 {
		k.fault("S1", at, "is a slab and must be rolled whole")
	}
	switch some, several := millsOf(a.Slabs); {
	case !some:
		k.fault("S1", at, "none of its slabs is rolled")
	case several:
		k.fault("S1", at, "its slabs go to more than one mill")
	}
	for i := range a.Slabs {
		slab := &a.Slabs[i]
		at, size := k.named("slab", slab.ID), block{item.Thickness, item.Width, slab.Length}
		if slab.Grade != item.Grade {
			k.fault("S1", at, "is of grade %q, but its item is of %q", slab.Grade, item.Grade)
		}
		if slab.MotherPlate == nil {
			k.unrolled("S1", at, size)
		} else {
			k.rolled(at, slab, size, a.Date, "")
		}
	}
}
