// Package matching finds a matching of maximum weight in any graph, by Edmonds'
// blossom algorithm.
//
// It keeps a dual y for each vertex and z for each blossom, an odd cycle shrunk
// to a point, such that every edge uv has
//
//	slack = y(u) + y(v) + 2 Σ z(blossoms that hold both) − 2 weight ≥ 0
//
// and only edges with no slack are matched. Alternating trees grow from the
// single vertices along such edges; when they cannot, the duals move. Once the
// single vertices have y = 0, the duals prove that the matching is the best.
package matching

import "math"

// Edge joins two vertices. Its weight must be below 2⁶⁰.
type Edge struct {
	U, V   int
	Weight int64
}

const none = -1

// MaxWeight gives the mate of each of n vertices, or −1. Loops, and edges that
// weigh nothing or less, are never matched.
func MaxWeight(n int, edges []Edge) []int {
	g := newGraph(n, edges)
	for g.plant() {
		if !g.search() {
			break
		}
	}
	return g.mate
}

// side is a node's place in an alternating tree, and the way its z moves.
type side int64

const (
	inner   side = -1
	outside side = 0
	outer   side = 1
)

// arc is an edge with a direction.
type arc struct{ from, to int }

func (a arc) reversed() arc { return arc{a.to, a.from} }

// node is a vertex or, from index n on, a blossom.
type node struct {
	dual   int64
	holder int // the blossom just round it
	base   int // the one vertex that is not matched inside it
	// ring starts at the node that holds the base; links[i] leads from ring[i]
	// to the next, and is matched where i is odd.
	ring  []int
	links []arc

	side  side
	entry arc // from its parent in the tree
	visit int
}

type neighbour struct {
	vertex int
	weight int64 // doubled
}

type graph struct {
	near   [][]neighbour
	nodes  []node
	unused []int // places of dissolved blossoms
	top    []int // the outermost node round each vertex
	mate   []int
	queue  []int // outer vertices whose edges are still to be tried
	visit  int
}

func newGraph(n int, edges []Edge) *graph {
	g := &graph{near: make([][]neighbour, n), nodes: make([]node, n, 2*n), top: make([]int, n), mate: make([]int, n)}
	var heaviest int64
	for _, e := range edges {
		if e.Weight > 0 && e.U != e.V {
			g.near[e.U] = append(g.near[e.U], neighbour{e.V, 2 * e.Weight})
			g.near[e.V] = append(g.near[e.V], neighbour{e.U, 2 * e.Weight})
			heaviest = max(heaviest, e.Weight)
		}
	}
	for v := range n {
		g.nodes[v], g.top[v], g.mate[v] = node{dual: heaviest, holder: none, base: v}, v, none
	}
	return g
}

// plant starts a tree at each single vertex, and reports whether two could meet.
func (g *graph) plant() bool {
	for i := range g.nodes {
		g.nodes[i].side = outside
	}
	g.queue = g.queue[:0]
	roots := 0
	for v, mate := range g.mate {
		if mate == none && len(g.near[v]) > 0 {
			g.enter(g.top[v], outer, arc{none, v})
			roots++
		}
	}
	return roots > 1
}

func (g *graph) enter(b int, s side, entry arc) {
	g.nodes[b].side, g.nodes[b].entry = s, entry
	if s == outer {
		g.eachVertex(b, func(v int) { g.queue = append(g.queue, v) })
	}
}

// search grows the trees until the matching grows or a blossom dissolves, and
// they must be planted again. It reports false when the matching is the best.
func (g *graph) search() bool {
	for !g.grow() {
		step, spent, best := g.longestStep()
		if best {
			return false
		}
		g.moveDuals(step)
		if spent != none {
			g.dissolve(spent)
			break
		}
	}
	return true
}

// grow follows edges with no slack, and reports whether two trees met.
func (g *graph) grow() bool {
	for next := 0; next < len(g.queue); next++ { //nolint:intrange // the queue grows
		u := g.queue[next]
		for _, e := range g.near[u] {
			a, b := arc{u, e.vertex}, g.top[e.vertex]
			if b == g.top[u] || g.nodes[b].side == inner || g.slack(u, e) > 0 {
				continue
			}
			if g.nodes[b].side == outside {
				base := g.nodes[b].base
				g.enter(b, inner, a)
				g.enter(g.top[g.mate[base]], outer, arc{base, g.mate[base]})
			} else if fork := g.fork(g.top[u], b); fork != none {
				g.shrink(fork, a)
			} else {
				g.augment(a)
				g.augment(a.reversed())
				return true
			}
		}
	}
	return false
}

func (g *graph) slack(u int, e neighbour) int64 {
	return g.nodes[u].dual + g.nodes[e.vertex].dual - e.weight
}

// longestStep gives how far the duals can move before a slack or a dual is 0.
// That dual may be an inner blossom's, which is then spent, or the roots', which
// are the least of all vertices' and prove the matching best.
func (g *graph) longestStep() (step int64, spent int, best bool) {
	step, spent = math.MaxInt64, none
	roots := step
	for _, u := range g.queue {
		roots = min(roots, g.nodes[u].dual)
		for _, e := range g.near[u] {
			// Both ends of an edge between outer nodes move; its slack is even.
			if b := g.top[e.vertex]; b != g.top[u] && g.nodes[b].side != inner {
				step = min(step, g.slack(u, e)>>g.nodes[b].side)
			}
		}
	}
	for b := len(g.mate); b < len(g.nodes); b++ {
		if n := &g.nodes[b]; n.side == inner && n.dual < step {
			step, spent = n.dual, b
		}
	}
	return step, spent, roots <= step
}

func (g *graph) moveDuals(step int64) {
	for v, b := range g.top {
		g.nodes[v].dual -= step * int64(g.nodes[b].side)
	}
	for b := len(g.mate); b < len(g.nodes); b++ {
		g.nodes[b].dual += step * int64(g.nodes[b].side)
	}
}

// parent gives the node above b in its tree.
func (g *graph) parent(b int) int {
	if from := g.nodes[b].entry.from; from != none {
		return g.top[from]
	}
	return none
}

// fork gives the lowest node above both a and b, or none if their trees differ.
func (g *graph) fork(a, b int) int {
	g.visit++
	for ; a != none; a = g.parent(a) {
		g.nodes[a].visit = g.visit
	}
	for b != none && g.nodes[b].visit != g.visit {
		b = g.parent(b)
	}
	return b
}

// augment matches a.from to a.to and flips the path from there to its root.
func (g *graph) augment(a arc) {
	for {
		b := g.top[a.from]
		g.rebase(b, a.from)
		g.mate[a.from] = a.to
		above := g.parent(b)
		if above == none {
			return
		}
		a = g.nodes[above].entry
		g.rebase(above, a.to)
		g.mate[a.to] = a.from
	}
}
