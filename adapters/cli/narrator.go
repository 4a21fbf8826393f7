package cli

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

// narrator prints a line for each decision in the demo's log: under --json, the
// event itself.
type narrator struct {
	cmd     *cobra.Command
	service *service.Service
	told    events.Position
	// waiting are the inputs that no decision has taken in yet.
	waiting []events.Envelope
}

func (n *narrator) introduce(c *domain.Case, url string) {
	w := n.cmd.OutOrStdout()
	if wantsJSON(n.cmd) {
		w = n.cmd.ErrOrStderr()
	}
	fmt.Fprintf(w, "A synthetic plate works: %s, %s, %s and %s.\n", counted(len(c.Plant.Casters), "caster"),
		counted(len(c.Plant.Mills), "mill"), counted(len(c.Orders), "order"), counted(len(c.Inventory), "stock item"))
	fmt.Fprintf(w, "Open the planner's page at %s in a browser. Ctrl-C stops.\n", url)
}

func (n *narrator) catchUp(ctx context.Context) error {
	for {
		records, _, err := n.service.Events(ctx, demoPlant, n.told, 0)
		if err != nil || len(records) == 0 {
			return err
		}
		for i := range records {
			if err := n.tell(&records[i]); err != nil {
				return err
			}
		}
	}
}

func (n *narrator) tell(r *events.Record) error {
	e, err := r.Decode()
	if err != nil {
		return err
	}
	n.told = r.Position
	d := events.DecisionOf(e.Payload)
	if d == nil {
		n.waiting = append(n.waiting, e.Envelope)
		return nil
	}
	lag := e.Time.Sub(n.waiting[0].Time)
	for len(n.waiting) > 0 && n.waiting[0].Position <= d.BasedOn {
		n.waiting = n.waiting[1:]
	}
	line := string(r.Bytes)
	if !wantsJSON(n.cmd) {
		line = decisionLine(e.Payload, lag)
	}
	_, err = fmt.Fprintln(n.cmd.OutOrStdout(), line)
	return err
}

// decisionRow has the figures before the words, so that they stay in their columns.
const decisionRow = "%-9s %-3v %8s %7s %6s %7s  %s"

// decisionLine gives a row of the demo's table, and with the first its heading.
func decisionLine(p events.Payload, lag time.Duration) string {
	d := events.DecisionOf(p)
	heading, words, gain := fmt.Sprintf(decisionRow+"\n", "", "", "value", "change", "rush", "took", "why: what moved"), "first plan", ""
	if d.MetricsBefore != nil {
		heading, words, gain = "", causesInWords(d.Causes.Counts), fmt.Sprintf("%+.1f", d.Metrics.Value-d.MetricsBefore.Value)
	}
	label := "confirmed"
	if revised, ok := p.(*events.PlanRevised); ok {
		label, words = "revision", words+": "+deltaInWords(&revised.Delta, d.MetricsBefore == nil)
	}
	return heading + fmt.Sprintf(decisionRow, label, d.Revision, fmt.Sprintf("%.1f", d.Metrics.Value), gain,
		percent(d.Metrics.RushCompletion), fmt.Sprintf("%.2f s", lag.Seconds()), words)
}

func causesInWords(counts map[events.Type]int) string {
	var words []string
	for _, kind := range []struct {
		event      events.Type
		noun, verb string
	}{
		{events.TypeOrderPlaced, "order", "placed"}, {events.TypeOrderAmended, "order", "amended"},
		{events.TypeOrderCancelled, "order", "cancelled"}, {events.TypeStockAdded, "item", "stocked"},
		{events.TypeStockAmended, "item", "amended"}, {events.TypeStockRemoved, "item", "removed"},
		{events.TypeCapacityChanged, "limit", "changed"}, {events.TypeCapacityRestored, "limit", "restored"},
		{events.TypePlantSet, "plant", "put"}, {events.TypePolicySet, "policy change", "made"},
		{events.TypeClockSet, "day", "begun"}, {events.TypeReplanRequested, "replan", "asked"},
	} {
		if n := counts[kind.event]; n > 0 {
			words = append(words, counted(n, kind.noun)+" "+kind.verb)
		}
	}
	return strings.Join(words, ", ")
}

func deltaInWords(d *events.Delta, first bool) string {
	if first {
		return counted(len(d.Casts.Put), "cast") + ", " + counted(len(d.Slabs.Put), "slab")
	}
	words := fmt.Sprintf("slabs +%d -%d", len(d.Slabs.Put), len(d.Slabs.Removed))
	if n := len(d.Allocations.Put) + len(d.Allocations.Removed); n > 0 {
		words += ", " + counted(n, "allocation")
	}
	return words
}
