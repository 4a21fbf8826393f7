package b2mml

import "github.com/castplan/castplan/domain"

// The uses of a material.
const (
	consumed  = "Consumed"
	produced  = "Produced"
	byProduct = "By-product Produced"
)

// block is the size of a piece of steel. A side that is not known is zero.
type block struct {
	thickness     domain.Micrometres
	width, length domain.Millimetres
}

func (w *works) weigh(b block) float64 {
	return float64(b.thickness) * float64(b.width) * float64(b.length) / 1e12 * w.plant.SteelDensity()
}

// material describes one lot, with its own properties first and then its size.
func (w *works) material(class, lot, grade string, size block, use string, properties ...property) material {
	m := material{ID: text(lot), MaterialClassID: class, MaterialDefinitionID: text(grade), MaterialLotID: text(lot), MaterialUse: use}
	if weight := w.weigh(size); weight > 0 {
		m.Quantity = tonnes(weight)
	}
	if size.width > 0 {
		properties = append(properties, millimetres("Thickness", size.thickness), millimetres("Width", size.width))
	}
	if size.length > 0 {
		properties = append(properties, millimetres("Length", size.length))
	}
	m.Properties = properties
	return m
}

func (w *works) slab(s *domain.Slab, thickness domain.Micrometres, width domain.Millimetres, use string) material {
	class := "Slab"
	if s.MotherPlate == nil {
		class, use = "SurplusSlab", byProduct
	}
	return w.material(class, s.ID, s.Grade, block{thickness, width, s.Length}, use)
}

func (w *works) motherPlate(of, grade string, m *domain.MotherPlate, use string) material {
	return w.material("MotherPlate", of+"/mother", grade, block{m.Thickness, m.Width, m.Length}, use)
}

func (w *works) orderPlate(lot, grade string, p domain.OrderPlate) material {
	var size block
	properties := []property{words("Order", p.Order), millimetres("X", p.X), millimetres("Y", p.Y)}
	if order := w.orders[p.Order]; order != nil {
		size = block{order.Thickness, order.Width, order.Length}
		properties = append(properties, typed("DueDate", "date", "", order.DueDate))
		if order.Customer != "" {
			properties = append(properties, words("Customer", order.Customer))
		}
	}
	return w.material("OrderPlate", lot, grade, size, produced, properties...)
}

func (w *works) surplusPlate(of, grade string, m *domain.MotherPlate) material {
	size := block{m.Thickness, m.Width, m.Surplus.Length}
	if m.Mill != "" { // a stock plate is trimmed already
		size.width -= 2 * w.plant.Cutting.SideTrim
	}
	return w.material("SurplusPlate", of+"/surplus", grade, size, byProduct, millimetres("X", m.Surplus.X))
}
