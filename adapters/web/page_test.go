package web

import (
	"html"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

var links = regexp.MustCompile(`href="(/[^"]*)"`)

// Every kind of link on every view leads somewhere, now and in the past, through a cast's
// whole life; and no name that a user chose becomes markup on the way.
func TestEveryLinkLeadsToAViewInWhichTextStaysText(t *testing.T) {
	d := newDesk(t, 10)
	p := d.load(smallWorks())
	todo := everyView(p)
	if len(todo) != len(views) {
		t.Fatalf("%d of %d views are tested", len(todo), len(views))
	}
	cast := events.Work{Kind: events.KindCast, ID: p.Plan.Casts[0].ID}
	_, err := d.service.Do(t.Context(), tester, service.Release(cast, 0))
	must(t, err)
	d.plan()
	_, err = d.service.Do(t.Context(), tester, service.Abort(cast, 1, []string{rolledSlab(p.Plan.Casts[0]).ID}))
	must(t, err)
	_, err = d.service.Do(t.Context(), tester, service.Reject(rolledSlab(d.plan().Plan.Casts[0]).ID, hostile, 0))
	must(t, err)
	p = d.plan()
	todo[7] = everyView(p)[7]

	seen, escaped := map[string]int{}, 0
	for ; len(todo) > 0; todo = todo[1:] {
		body, header := d.ask(http.StatusOK, todo[0], nil)
		if strings.Contains(body, "<script>") || strings.Contains(body, " style=") {
			t.Errorf("%s has a script or a style of its own", todo[0])
		}
		if policy := header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s has the policy %q", todo[0], policy)
		}
		escaped += strings.Count(body, "&lt;script&gt;")
		for _, match := range links.FindAllStringSubmatch(body, -1) {
			to, err := url.Parse(html.UnescapeString(match[1]))
			must(t, err)
			from, _, _ := strings.Cut(todo[0], "?")
			if kind := from + " " + to.Path + " " + map[bool]string{true: "past"}[to.Query().Has("revision")]; seen[kind] < 1 {
				seen[kind]++
				todo = append(todo, to.String())
			}
		}
	}
	if len(seen) < 100 || escaped == 0 {
		t.Errorf("followed %d kinds of link, and saw the hostile name %d times", len(seen), escaped)
	}
	for _, path := range []string{"/cast?id=x", "/slab", "/order?id=x", "/item?id=x", "/revision?n=99", "/?revision=0", "/compare?from=99"} {
		d.ask(http.StatusNotFound, path, nil)
	}
}

func TestOrdersAreSearchedFilteredSortedAndPaged(t *testing.T) {
	d, c := newDesk(t, 10), smallWorks()
	d.load(c)
	rows := func(query string) (ids []string) {
		body, _ := d.ask(http.StatusOK, "/orders?"+query, nil)
		for _, match := range regexp.MustCompile(`<tr id="order-(O\d+)`).FindAllStringSubmatch(body, -1) {
			ids = append(ids, match[1])
		}
		return ids
	}
	if all := slices.Concat(rows(""), rows("page=2"), rows("page=99")); len(all) != 300 || !slices.IsSorted(all) {
		t.Errorf("three pages have %d rows", len(all))
	}
	widest := c.Orders[0]
	for _, o := range c.Orders {
		if o.Width > widest.Width || o.Width == widest.Width && o.ID > widest.ID {
			widest = o
		}
	}
	id := strings.TrimSuffix(widest.ID, hostile)
	if got := rows("sort=-width")[0]; got != id {
		t.Errorf("the widest is %s, want %s", got, id)
	}
	if got := rows("q=" + strings.ToLower(id+"+"+widest.Grade)); !slices.Equal(got, []string{id}) {
		t.Errorf("the search finds %q", got)
	}
	planned, unplanned := rows("status=planned"), rows("status=unplanned")
	if len(planned) == 0 || len(unplanned) == 0 || slices.Contains(planned, unplanned[0]) {
		t.Errorf("%d orders are planned and %d are not", len(planned), len(unplanned))
	}
}

// The cookie opens the page alone, within its token's role and plants, and no other site
// can use it.
func TestSigningIn(t *testing.T) {
	d := newDesk(t, 10)
	cast := d.load(smallWorks()).Plan.Casts[0].ID
	reader, planner, stranger := d.token("reader", "reader"), d.token("shift", "planner"), d.token("stranger", "admin", "other")
	for _, path := range []string{"/", "/pulse", "/report"} {
		d.ask(http.StatusUnauthorized, path, nil)
	}
	d.ask(http.StatusUnauthorized, "/sign-in", url.Values{"token": {"wrong"}})
	for next, want := range map[string]string{"/orders?q=a": "/orders?q=a", "//elsewhere.example/": "/", `/\elsewhere.example`: "/"} {
		_, header := d.ask(http.StatusSeeOther, "/sign-in", url.Values{"token": {reader}, "next": {next}})
		if cookie := header.Get("Set-Cookie"); header.Get("Location") != want || !strings.Contains(cookie, "HttpOnly") {
			t.Errorf("from %s it goes to %s with %s", next, header.Get("Location"), cookie)
		}
	}
	as := func(token string) []string { return []string{"Cookie", tokenCookie + "=" + token} }
	d.ask(http.StatusUnauthorized, "/v1/plants/main/plan", nil, as(planner)...)
	d.ask(http.StatusForbidden, "/orders?plant=main", nil, as(stranger)...)
	if body, _ := d.ask(http.StatusOK, "/", nil, as(stranger)...); !strings.Contains(body, "Plant <b>other</b> is empty") {
		t.Error("a token for another plant is not shown its own")
	}
	pin := url.Values{"kind": {"cast"}, "id": {cast}}
	for token, may := range map[string]bool{reader: false, planner: true} {
		view, _ := d.ask(http.StatusOK, "/cast?id="+cast, nil, as(token)...)
		d.ask(http.StatusForbidden, "/do?action=pin", pin, append(as(token), "Sec-Fetch-Site", "cross-site")...)
		answer, _ := d.ask(http.StatusOK, "/do?action=pin", pin, as(token)...)
		if strings.Contains(view, `id="release"`) != may || strings.Contains(answer, "is pinned") != may {
			t.Errorf("where a pin is allowed: %t, it answers %s", may, answer)
		}
	}
	if actors := d.plan().Decision.Causes.Actors; !slices.Equal(actors, []string{"shift"}) {
		t.Errorf("the pin is by %q", actors)
	}
}

// The sheets of a released cast keep their sizes when an order is amended, and lose a
// slab that is scrapped. An abort from the page passes its lost slabs on.
func TestTheSheetsOfAReleasedCast(t *testing.T) {
	d, c := newDesk(t, 10), smallWorks()
	cast := d.load(c).Plan.Casts[0]
	slab, work := rolledSlab(cast), events.Work{Kind: events.KindCast, ID: cast.ID}
	_, err := d.service.Do(t.Context(), tester, service.Release(work, 0))
	must(t, err)
	for i := range c.Orders {
		c.Orders[i].Width = 77_777
	}
	d.load(c)
	if sheets, _ := d.ask(http.StatusOK, "/report", nil); strings.Contains(sheets, "77777") || !strings.Contains(sheets, "Mother plate of "+slab.ID+",") {
		t.Error("the sheets follow the amended orders")
	}
	_, err = d.service.Do(t.Context(), tester, service.Scrap(slab.ID, ""))
	must(t, err)
	d.plan()
	if sheets, _ := d.ask(http.StatusOK, "/report", nil); !strings.Contains(sheets, "scrapped") || strings.Contains(sheets, "Mother plate of "+slab.ID+",") {
		t.Error("the scrapped slab is still to be cut")
	}
	other := cast.Charges[0].Strands[1].CastSlabs[0].Slabs[0].ID
	d.ask(http.StatusOK, "/do?action=abort", url.Values{"kind": {"cast"}, "id": {cast.ID}, "charges_poured": {"1"}, "lost_slabs": {other}})
	if _, outcome, err := d.service.Work(t.Context(), defaultPlant, work, service.Latest); err != nil || !slices.Contains(outcome.Lost, other) {
		t.Errorf("the abort gave %+v, %v", outcome, err)
	}
}

// BenchmarkViews draws each view of CASTPLAN_CASE just after a change, when nothing is cached.
func BenchmarkViews(b *testing.B) {
	c, err := tables.ReadCase(os.Getenv("CASTPLAN_CASE"))
	if err != nil {
		b.Skip("set CASTPLAN_CASE to a case folder: ", err)
	}
	d, changes := newDesk(b, 300), 0
	for i, path := range everyView(d.load(c)) {
		b.Run(views[i].name, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				changes++
				c.Orders[0].Customer = strconv.Itoa(changes)
				d.load(c)
				b.StartTimer()
				d.ask(http.StatusOK, path, nil)
			}
		})
	}
}
