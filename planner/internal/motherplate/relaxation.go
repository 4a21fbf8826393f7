package motherplate

// Relax solves a request's relaxation by column generation, in one master and with no dive.
// After each solve it tells heard the value reached, and what the solution's columns earn.
func Relax(req Request, heard func(value, gross float64)) error {
	d := newDesigner(&req, lotsOf(&req), req.Works.Limits)
	m := d.newMaster(d.componentsInPlay())
	defer m.model.Close()
	m.solved = func() { heard(m.promise(), m.gross()) }
	m.addAll(d.start, req.Budget)
	return m.generate(req.Budget)
}
