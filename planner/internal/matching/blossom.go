package matching

import "slices"

func (g *graph) eachVertex(b int, visit func(v int)) {
	if b < len(g.mate) {
		visit(b)
	}
	for _, part := range g.nodes[b].ring {
		g.eachVertex(part, visit)
	}
}

// shrink makes an outer blossom of the cycle that runs down from fork, across
// the bridge and up again.
func (g *graph) shrink(fork int, bridge arc) {
	blossom := node{holder: none, base: g.nodes[fork].base, side: outer, entry: g.nodes[fork].entry}
	for b := g.top[bridge.from]; b != fork; b = g.parent(b) {
		blossom.ring, blossom.links = append(blossom.ring, b), append(blossom.links, g.nodes[b].entry)
	}
	blossom.ring = append(blossom.ring, fork)
	slices.Reverse(blossom.ring)
	slices.Reverse(blossom.links)
	blossom.links = append(blossom.links, bridge)
	for b := g.top[bridge.to]; b != fork; b = g.parent(b) {
		blossom.ring, blossom.links = append(blossom.ring, b), append(blossom.links, g.nodes[b].entry.reversed())
	}
	place := len(g.nodes)
	if last := len(g.unused) - 1; last >= 0 {
		place, g.unused = g.unused[last], g.unused[:last]
		g.nodes[place] = blossom
	} else {
		g.nodes = append(g.nodes, blossom)
	}
	for _, b := range blossom.ring {
		part := &g.nodes[b]
		g.eachVertex(b, func(v int) {
			g.top[v] = place
			if part.side == inner {
				g.queue = append(g.queue, v)
			}
		})
		part.holder, part.side = place, outside
	}
}

// dissolve frees the parts of an outermost blossom whose dual is 0.
func (g *graph) dissolve(b int) {
	for _, part := range g.nodes[b].ring {
		g.nodes[part].holder = none
		g.eachVertex(part, func(v int) { g.top[v] = part })
	}
	g.nodes[b] = node{}
	g.unused = append(g.unused, b)
}

// rebase matches the inside of b afresh, so that v is the vertex left over.
func (g *graph) rebase(b, v int) {
	if b == v {
		return
	}
	part := v
	for g.nodes[part].holder != b {
		part = g.nodes[part].holder
	}
	g.rebase(part, v)
	n := &g.nodes[b]
	// Of the two ways round from the part to the old base, one has even length.
	at := slices.Index(n.ring, part)
	first, end := 0, at
	if at%2 == 1 {
		first, end = at+1, len(n.ring)
	}
	for i := first; i < end; i += 2 {
		link := n.links[i]
		g.rebase(n.ring[i], link.from)
		g.rebase(n.ring[(i+1)%len(n.ring)], link.to)
		g.mate[link.from], g.mate[link.to] = link.to, link.from
	}
	n.base, n.ring, n.links = v, slices.Concat(n.ring[at:], n.ring[:at]), slices.Concat(n.links[at:], n.links[:at])
}
