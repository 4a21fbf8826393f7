package broker

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/testbroker"
	"github.com/castplan/castplan/service"
)

// works is the real service, driven through the queue of commands alone.
type works struct {
	*testing.T
	service *service.Service
	client  client
	sent    int
}

func newWorks(t *testing.T) *works {
	log := must(sqlite.Open(t.Context(), filepath.Join(t.TempDir(), "log.db")))
	s := must(service.Open(t.Context(), service.Config{Log: log, Effort: 1}))
	t.Cleanup(func() { check(s.Close()); check(log.Close()) })
	server := testbroker.NATS(t)
	b := open(t, server.URL, Options{})
	serve(t, b, httpapi.NewTrusted(s, httpapi.Options{}, "broker"))
	return &works{T: t, service: s, client: dial(t, server.URL)}
}

func (w *works) send(path string, body any) {
	w.sent++
	w.client.send(fmt.Sprint("command ", w.sent), string(must(json.Marshal(object{"method": "POST", "path": path, "body": body}))))
}

// settle waits for the commands and for the plan, and gives the reasons for refusals.
func (w *works) settle() (plan service.Planned, reasons []string) {
	w.client.send("", "the last")
	eventually(w.T, "the last command", func() bool {
		for _, m := range w.client.drain(poisonTopic) {
			if string(m.body) == "the last" {
				return true
			}
			reasons = append(reasons, m.headers[statusHeader]+" "+m.headers[reasonHeader])
		}
		return false
	})
	return must(w.service.AwaitPlan(w.Context(), "main", service.Latest, patience)), reasons
}

func (w *works) log() (all []events.Record) {
	for {
		page, _, err := w.service.Events(w.Context(), "main", events.Position(len(all)), 1000)
		if check(err); len(page) == 0 {
			return all
		}
		all = append(all, page...)
	}
}

// runTheShopFloor takes casts and allocations through each step of their lives.
func (w *works) runTheShopFloor() {
	planned, reasons := w.settle()
	if len(reasons) > 0 {
		w.Fatalf("refused: %q", reasons)
	}
	for _, steps := range [][]string{{"/pin", "/unpin"}, {"/pin", "/release", "/abort"}, {"/pin", "/release", "/produced"}} {
		if len(planned.Plan.Casts) == 0 || len(planned.Plan.Allocations) == 0 {
			w.Fatalf("before %s the plan has %d casts and %d allocations", steps, len(planned.Plan.Casts), len(planned.Plan.Allocations))
		}
		cast, item := planned.Plan.Casts[0], planned.Plan.Allocations[0].Item
		for _, step := range steps {
			w.send("/casts/"+cast.ID+step, nil)
			w.send("/allocations/"+item+step, nil)
		}
		if slices.Contains(steps, "/produced") {
			w.send("/slabs/"+cast.Charges[0].Strands[0].CastSlabs[0].Slabs[0].ID+"/scrap", nil)
		}
		if planned, reasons = w.settle(); reasons != nil {
			w.Fatalf("%s: %q", steps, reasons)
		}
	}
}

func TestADayOfCommandsGivesEventsThatMeetTheirSchemas(t *testing.T) {
	if testing.Short() {
		t.Skip("its many solves take minutes under the race detector")
	}
	const dir = "../../examples/small/"
	w, c := newWorks(t), must(tables.ReadCase(dir))
	w.send("/import", object{"plant": c.Plant, "policy": c.Policy, "inventory": c.Inventory})
	w.send("/orders", string(must(os.ReadFile(dir+"orders.csv"))))
	for i, line := range slices.Collect(strings.Lines(string(must(os.ReadFile(dir + "changes.jsonl"))))) {
		w.client.send(fmt.Sprint("change ", i), line)
	}
	if _, reasons := w.settle(); reasons != nil {
		t.Fatalf("refused: %q", reasons)
	}

	// NATS itself drops an id that comes again at once.
	eventually(t, "a refusal of an id's second use", func() bool {
		w.client.send("change 0", `{"method": "POST", "path": "/replan"}`)
		_, reasons := w.settle()
		return len(reasons) == 1 && strings.HasPrefix(reasons[0], "409 ")
	})
	w.client.send("once", `{"method": "POST", "path": "/replan"}`)
	w.settle()
	eventually(t, "a repeat that NATS lets through", func() bool {
		before := w.client.(natsClient).commands()
		w.client.send("once", `{"method": "POST", "path": "/replan"}`)
		return w.client.(natsClient).commands() > before
	})
	w.settle()

	// How the changes fell into revisions decides which stock is used. These plates are
	// sure to be: no mill rolls their orders.
	for _, id := range []string{"thick-1", "thick-2"} {
		order := c.Orders[0]
		order.ID, order.Thickness, order.MinPlates, order.MaxPlates, order.Finishing = id, 900_000, 1, 1, nil
		order.Width, order.Length = 1000, 1000
		w.send("/import", object{"orders": []domain.Order{order}, "inventory": []domain.StockItem{{
			ID: id, Kind: domain.StockPlate, Grade: order.Grade, Thickness: order.Thickness, Width: 1100, Length: 1200,
		}}})
	}
	w.runTheShopFloor()

	j, counts := newJudge(t), map[events.Type]int{}
	for _, r := range w.log() {
		j.accept(&r)
		counts[r.Type]++
		if actor := must(r.Decode()).Actor; r.Type == events.TypeOrderPlaced && actor != "broker" {
			t.Errorf("the actor is %q", actor)
		}
	}
	if counts[events.TypeReplanRequested] != 1 || counts[events.TypeOrderPlaced] < len(c.Orders) {
		t.Errorf("got %v", counts)
	}
	for _, published := range events.PublishedTypes() {
		if counts[published] == 0 {
			t.Errorf("no real %s was checked", published)
		}
	}
}
