package service

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/castplan/castplan/events"
)

// outlet is a broker that can be down.
type outlet struct {
	down    atomic.Bool
	refused atomic.Int64

	mu sync.Mutex
	// links has each message's previous and its own position.
	links [][2]events.Position
	hash  string
}

func (o *outlet) Publish(_ context.Context, r *events.Record, previous events.Position) error {
	if o.down.Load() {
		o.refused.Add(1)
		return errors.New("the broker is down")
	}
	e, err := r.Decode()
	o.mu.Lock()
	defer o.mu.Unlock()
	if d := events.DecisionOf(e.Payload); d != nil {
		o.hash = d.PlanHash
	}
	o.links = append(o.links, [2]events.Position{previous, r.Position})
	return err
}

func (o *outlet) lastPlanHash() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.hash
}

// Through an outage and a change of holder, the broker gets each published event in
// order, linked to the one before, and planning never waits for it.
func TestPublishesInOrderBehindACheckpoint(t *testing.T) {
	onBothStores(t, func(t *testing.T, open func() events.Store) {
		sent := &outlet{}
		first := newRig(t, Config{Log: open(), solve: matchPairs, Publisher: sent})
		hash := first.await(first.put(yard("a"))).Decision.PlanHash
		waitUntil(t, "the first plan is out", func() bool {
			at, err := first.cfg.Log.Checkpoint(t.Context(), "main", brokerReader)
			return err == nil && at > 0 && sent.lastPlanHash() == hash
		})
		second := newRig(t, Config{Log: open(), solve: matchPairs, Publisher: sent})
		sent.down.Store(true)
		_, err := second.Do(t.Context(), anyone, Pin(events.Work{Kind: events.KindAllocation, ID: "a"}, 0))
		must(t, err)
		for i := range 3 {
			hash = second.await(second.put(pairs(fmt.Sprint(i)))).Decision.PlanHash
		}
		waitUntil(t, "it has tried again", func() bool { return sent.refused.Load() > 2 })
		must(t, errors.Join(first.Ready(t.Context()), first.Close()))
		sent.down.Store(false)
		waitUntil(t, "the last plan is out", func() bool { return sent.lastPlanHash() == hash })
		must(t, second.Close())

		var want [][2]events.Position
		previous := events.Position(0)
		for _, e := range second.events() {
			if slices.Contains(events.PublishedTypes(), e.Type) {
				want, previous = append(want, [2]events.Position{previous, e.Position}), e.Position
			}
		}
		if len(want) < 5 || !slices.Equal(sent.links, want) {
			t.Errorf("published %v, want %v", sent.links, want)
		}
	})
}

func TestThePublishersLag(t *testing.T) {
	reader, before := metric.NewManualReader(), otel.GetMeterProvider()
	otel.SetMeterProvider(metric.NewMeterProvider(metric.WithReader(reader)))
	t.Cleanup(func() { otel.SetMeterProvider(before) })
	lagIs := func(want int64) func() bool {
		return func() bool {
			var all metricdata.ResourceMetrics
			must(t, reader.Collect(t.Context(), &all))
			for _, scope := range all.ScopeMetrics {
				for _, m := range scope.Metrics {
					if gauge, ok := m.Data.(metricdata.Gauge[int64]); ok && m.Name == "castplan.publisher.lag" {
						plant, _ := gauge.DataPoints[0].Attributes.Value("plant")
						return gauge.DataPoints[0].Value == want && plant.AsString() == "main"
					}
				}
			}
			return false
		}
	}
	sent := &outlet{}
	sent.down.Store(true)
	r := newRig(t, Config{solve: matchPairs, Publisher: sent})
	r.await(r.put(yard("a")))
	r.await(r.put(pairs("b")))
	waitUntil(t, "two revisions and the two inputs between them wait", lagIs(4))
	sent.down.Store(false)
	waitUntil(t, "nothing waits", lagIs(0))
}
