package motherplate

// Relax solves a request's relaxation by column generation, in one master and with no dive.
// After each solve it tells heard the value reached, and the least gain that counts.
func Relax(req Request, heard func(value, resolution float64)) error {
	d := newDesigner(&req, lotsOf(&req), req.Works.Limits)
	m := d.newMaster(d.componentsInPlay())
	defer m.model.Close()
	m.solved = func() { heard(m.promise(), tailing*m.gross()) }
	m.addAll(d.start, req.Budget)
	return m.generate(req.Budget)
}
