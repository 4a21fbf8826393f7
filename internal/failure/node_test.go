//go:build linux

package failure

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/testpg"
)

var client = &http.Client{Timeout: patience, Transport: &http.Transport{MaxIdleConnsPerHost: 32}}

// node is castplan serve, at an address that outlasts a restart.
type node struct {
	*process
	t          testing.TB
	url, token string
	flags, env []string
}

func newNode(t testing.TB, db string, flags ...string) *node {
	t.Helper()
	address := freeAddress(t)
	return &node{t: t, url: "http://" + address, flags: append([]string{"serve", "--listen", address, "--db", db, "--effort", "10"}, flags...)}
}

// launch does not wait for the node to be ready.
func (n *node) launch() { n.process = start(n.t, command(n.t, n.env, "castplan", n.flags...)) }

func (n *node) start() *node {
	n.t.Helper()
	n.launch()
	eventually(n.t, "castplan to serve", func() bool {
		select {
		case <-n.exited:
			n.t.Fatalf("castplan did not start: %s", n.output())
		default:
		}
		return strings.Contains(n.output(), n.url) && n.ready()
	})
	return n
}

func (n *node) ready() bool { return n.send("GET", "/readyz", "").status == http.StatusOK }

// answer has the status 0 if there was none.
type answer struct {
	status int
	header http.Header
	body   []byte
}

func (a answer) String() string { return fmt.Sprintf("%d %s", a.status, a.body) }

// send takes headers as pairs of name and value.
func (n *node) send(method, path, body string, headers ...string) answer {
	r, err := http.NewRequest(method, n.url+path, strings.NewReader(body))
	if err != nil {
		return answer{body: []byte(err.Error())}
	}
	if n.token != "" {
		r.Header.Set("Authorization", "Bearer "+n.token)
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	response, err := client.Do(r)
	if err != nil {
		return answer{body: []byte(err.Error())}
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		return answer{body: []byte(err.Error())}
	}
	return answer{response.StatusCode, response.Header, data}
}

func ask[T any](n *node, method, path, body string, headers ...string) (result T) {
	n.t.Helper()
	a := n.send(method, path, body, headers...)
	if a.status != http.StatusOK {
		n.t.Fatalf("%s %s: %v", method, path, a)
	}
	must(n.t, json.Unmarshal(a.body, &result))
	return result
}

const mainPlant = "main"

func under(plant string) string { return "/v1/plants/" + url.PathEscape(plant) }

type written struct{ Position events.Position }

type plan struct {
	Revision int
	PlanHash string `json:"plan_hash"`
	Casts    []struct{ ID string }
}

// plan waits until the whole log is taken in.
func (n *node) plan(plant string) plan {
	n.t.Helper()
	return ask[plan](n, "GET", under(plant)+"/plan?wait=80s", "")
}

// found gives a plant a small synthetic works, and waits for its first plan.
func (n *node) found(plant string) *node {
	n.t.Helper()
	castplan(n.t, "import", firstCase, "--server", n.url, "--plant", plant, "--token", n.token)
	n.plan(plant)
	return n
}

// order gives a row for the first case. Its mark finds it in the log.
func order(id, mark string, plates int) string {
	return fmt.Sprintf(`{"id":%q,"customer":%q,"grade":"A283-C","thickness_mm":12,"width_mm":2790,"length_mm":9250,`+
		`"min_plates":%d,"max_plates":%[3]d,"due_date":"2027-01-05"}`, id, mark, plates)
}

// subscriber is the example MES.
type subscriber struct {
	*process
	plant string
}

func (n *node) subscribe(broker, plant string) subscriber {
	n.t.Helper()
	p := start(n.t, command(n.t, []string{"CASTPLAN_TOKEN=" + n.token}, "mes", "--server", n.url, "--broker", broker, "--plant", plant))
	s := subscriber{p, plant}
	s.reaches(n)
	return s
}

// last gives the plan that the subscriber checked last.
func (s subscriber) last() (p plan) {
	said := s.output()
	_, _ = fmt.Sscanf(said[max(0, strings.LastIndex(said, "plan revision=")):], "plan revision=%d position=%d casts=%d hash=%s",
		&p.Revision, new(int), new(int), &p.PlanHash) // before the first there is none
	return p
}

// arrives waits until the subscriber has folded the node's plan, by whatever way.
func (s subscriber) arrives(n *node) time.Duration {
	n.t.Helper()
	return eventually(n.t, "the subscriber to reach the plan's hash", func() bool {
		got, want := s.last(), n.plan(s.plant)
		return got.Revision == want.Revision && got.PlanHash == want.PlanHash
	})
}

// reaches also fails if the subscriber ever had to mend a gap over HTTP.
func (s subscriber) reaches(n *node) time.Duration {
	n.t.Helper()
	took := s.arrives(n)
	if said := s.output(); strings.Contains(said, "noticed a gap") || strings.Contains(said, "give the hash") {
		n.t.Errorf("a message was skipped, or did not fold:\n%s", said)
	}
	return took
}

// stores give the --db of an empty store.
var stores = []struct {
	name string
	make func(testing.TB) string
}{
	{"sqlite", func(t testing.TB) string { return filepath.Join(t.TempDir(), "log.db") }},
	{"postgres", testpg.URL},
}

// detail gives the words of a problem document.
func (a answer) detail() string {
	var problem struct{ Detail string }
	_ = json.Unmarshal(a.body, &problem) // any other body stands for itself
	return cmp.Or(problem.Detail, string(a.body))
}
