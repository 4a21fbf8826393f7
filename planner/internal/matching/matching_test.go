package matching

import (
	"math/bits"
	"math/rand/v2"
	"testing"
)

func randomEdges(random *rand.Rand, n, count int, heaviest int64) []Edge {
	edges := make([]Edge, count)
	for i := range edges {
		edges[i] = Edge{random.IntN(n), random.IntN(n), random.Int64N(heaviest+2) - 1}
	}
	return edges
}

// bruteForce gives the best weight over every matching, subset by subset.
func bruteForce(weight [][]int64) int64 {
	best := make([]int64, 1<<len(weight))
	for set := 1; set < len(best); set++ {
		u := bits.TrailingZeros(uint(set))
		rest := set &^ (1 << u)
		best[set] = best[rest]
		for v := range weight {
			if rest&(1<<v) != 0 {
				best[set] = max(best[set], weight[u][v]+best[rest&^(1<<v)])
			}
		}
	}
	return best[len(best)-1]
}

// The matching is a real one and the heaviest, on graphs with ties, loops,
// parallel edges and weights of nothing or less.
func TestMaxWeightEqualsBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 12000 {
		n := 1 + random.IntN(13)
		edges := randomEdges(random, n, random.IntN(5*n), []int64{2, 6, 30, 1 << 50}[random.IntN(4)])
		weight := make([][]int64, n)
		for u := range weight {
			weight[u] = make([]int64, n)
		}
		for _, e := range edges {
			heavier := max(weight[e.U][e.V], e.Weight)
			weight[e.U][e.V], weight[e.V][e.U] = heavier, heavier
		}
		var total int64
		mate := MaxWeight(n, edges)
		for u, v := range mate {
			if v != -1 && (u == v || mate[v] != u || weight[u][v] == 0) {
				t.Fatalf("%v is no matching of %v", mate, edges)
			}
			if u < v {
				total += weight[u][v]
			}
		}
		if want := bruteForce(weight); total != want {
			t.Fatalf("matching %v of %v weighs %d, want %d", mate, edges, total, want)
		}
	}
}

// A graph of nothing is no special case for callers.
func TestNoVertices(t *testing.T) {
	if mate := MaxWeight(0, nil); len(mate) != 0 {
		t.Fatalf("got %v", mate)
	}
}

func BenchmarkMaxWeight(b *testing.B) {
	edges := randomEdges(rand.New(rand.NewPCG(1, 2)), 200, 4000, 1000)
	for b.Loop() {
		MaxWeight(200, edges)
	}
}
