package web

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/service"
)

// A planner's shift, by keyboard, with nothing in the console. Each part starts from
// where the last left the works.
func TestAShiftAtTheDesk(t *testing.T) {
	d, c := newDesk(t, 10), smallWorks()
	b := newBrowser(t)
	for _, part := range []func(*desk, *browser, *domain.Case){
		loadAFirstCase, signIn, takeACastThroughItsLife, vetoALayout, releaseAStockItem, abortACast, sellAPlate, changeTheWorks, watchAnothersChange, lookBack, loseTheConnection,
	} {
		part(d, b, c)
	}
	if !b.heard.Load() {
		t.Error("the requests that failed were not heard in the console, so nothing would be")
	}
}

func loadAFirstCase(d *desk, b *browser, c *domain.Case) {
	dir := b.t.TempDir()
	must(b.t, tables.WriteCase(dir, c))
	files, err := filepath.Glob(filepath.Join(dir, "*"))
	must(b.t, err)
	b.open(d.URL)
	b.sees("h1", "Load a first case")
	b.run(chromedp.SetUploadFiles(chromedp.CSS("[name=file]"), files))
	b.press("#preview")
	b.sees("#previewed", "300")
	b.press("#apply")
	b.sees(".tiles", "Yield")
	b.sees("h1", hostile)
}

func signIn(d *desk, b *browser, _ *domain.Case) {
	b.expected.Store(true)
	token := d.token("day shift", "planner")
	b.sees("h1", "Sign in")
	b.until(`document.activeElement.name === "token"`)
	b.fill("main form", "token", token)
	b.press("main button")
	b.sees("#visitor", "day shift")
	b.expected.Store(false)
}

func takeACastThroughItsLife(d *desk, b *browser, _ *domain.Case) {
	cast := d.plan().Plan.Casts[0]
	b.press("#tab-schedule")
	b.press("#bar-" + cast.ID)
	b.press("#pin")
	b.sees("h1", "pinned")
	b.press("#release")
	b.sees("#confirm", "never be changed")
	b.run(chromedp.KeyEvent("\r"))
	if b.until(`!document.querySelector("#confirm").open`); len(d.plan().Released.Casts) > 0 {
		b.t.Error("the cast was released though the planner went back")
	}
	b.agree("#release", "never be changed")
	b.sees("h1", "released")
	b.agree("#produced", "cannot be undone")
	b.sees("h1", "produced")

	slab := rolledSlab(cast)
	b.press(`a.slab[href$="id=` + slab.ID + `"]`)
	b.sees("main table", slab.Mother.Plates[0].Order)
	b.fill("main form", "reason", "cracked")
	b.agree(".scrap", "owed again")
	b.sees("h1", "scrapped")
}

func abortACast(d *desk, b *browser, _ *domain.Case) {
	cast := d.plan().Plan.Casts[0]
	b.open(d.URL + "/cast?id=" + cast.ID)
	b.agree("#release", "never be changed")
	b.press("#aborting summary")
	b.fill("#aborting form", "charges_poured", 1)
	b.agree("#abort", fmt.Sprint("with 1 of ", len(cast.Charges)))
	b.sees(".facts", fmt.Sprint("1 poured, of ", len(cast.Charges)))
	b.press("a.slab")
	b.sees("h1", "produced")
}

func releaseAStockItem(d *desk, b *browser, _ *domain.Case) {
	b.open(d.URL + "/item?id=" + url.QueryEscape(d.plan().Plan.Allocations[0].Item))
	b.agree("#release", "Release stock item")
	b.sees("h1", "released")
	b.until(`!document.querySelector("#take-out, .reject") && !!document.querySelector(".scrap")`)
}

func vetoALayout(d *desk, b *browser, _ *domain.Case) {
	b.open(d.URL + "/slab?id=" + rolledSlab(d.plan().Plan.Casts[0]).ID)
	b.fill("main form", "reason", "camber")
	b.agree(".reject", "banned")
	b.sees("#toast", "is rejected")
	b.expected.Store(true) // The cast may have gone with its slab.
	d.plan()
	b.open(d.URL + "/change")
	b.expected.Store(false)
	b.sees("main", "camber")
	b.agree(".lift", "Lift this ban")
	b.sees("main", "None. A mill rejects")
}

func sellAPlate(d *desk, b *browser, c *domain.Case) {
	o := c.Orders[0]
	b.press("#tab-ask")
	b.fill("#enquiry", "grade", o.Grade, "thickness_mm", o.Thickness, "width_mm", 90_000, "length_mm", o.Length)
	b.press("#quote")
	b.sees("#quoted", "It cannot be made")
	b.fill("#enquiry", "width_mm", o.Width, "id", "<b>new", "due_date", c.Policy.Date+1)
	b.until(`!document.querySelector("#quoted").textContent`)
	b.press("#quote")
	b.sees("#quoted", "Ships")
	b.press("#place")
	b.sees("#quoted", "<b>new is placed")
	b.press("#place")
	b.sees("#quoted", "already an order")
	b.fill("#scenario", "facility", c.Plant.Casters[0].ID, "date", c.Policy.Date+1, "preset", "lean")
	b.press("#suppose")
	b.sees("#supposed", "Order slabs")

	b.open(d.URL + "/order?id=" + url.QueryEscape("<b>new"))
	b.agree("#cancel", "Cancel order <b>new?")
	b.sees("h1", "Orders")
}

func changeTheWorks(d *desk, b *browser, c *domain.Case) {
	b.press("#tab-change")
	b.fill("#capacity", "facility", c.Plant.Mills[0].ID, "max", 321)
	b.press("#set-capacity")
	b.sees("main table", "321")
	b.run(chromedp.Click(chromedp.CSS("[name=preset][value=rush]")))
	b.press("#pick")
	b.sees("#toast", "The preset is now rush")

	file := filepath.Join(b.t.TempDir(), "from the ERP.csv")
	must(b.t, os.WriteFile(file, []byte("id;grade;thickness_mm;width_mm;length_mm;min_plates;max_plates;due_date\nN1;Z9;20;2000;8000;1;1;2027-01-05\n"), 0o600))
	b.run(chromedp.SetUploadFiles(chromedp.CSS("[name=file]"), []string{file}))
	b.press("#preview")
	b.sees("#previewed", "from the ERP.csv:2: grade")
	file = filepath.Join(b.t.TempDir(), "inventory.csv")
	must(b.t, os.WriteFile(file, fmt.Appendf(nil, "id,kind,grade,thickness_mm,width_mm,length_mm,Bay\nP9,plate,%s,20,2000,8000,7\n", c.Orders[0].Grade), 0o600))
	b.run(chromedp.SetUploadFiles(chromedp.CSS("[name=file]"), []string{file}))
	b.press("#preview")
	b.sees("#previewed .passed-over", "Bay")
	d.plan()
	b.press("#tab-overview")
	b.sees(".head", "rush preset")
}

// The search keeps its text, focus and scroll while a change by someone else comes in.
func watchAnothersChange(d *desk, b *browser, c *domain.Case) {
	b.press("#tab-orders")
	b.sees("#search", "")
	// The driver types a key's character even where the page has taken the key.
	b.eval(`document.body.dispatchEvent(new KeyboardEvent("keydown", {key: "/", bubbles: true}))`)
	b.run(chromedp.KeyEvent("o00"))
	b.until(`location.search === "?q=o00" && (scrollTo(0, 900), scrollY === 900)`)
	_, err := d.service.Do(b.t.Context(), tester, service.CancelOrder(c.Orders[1].ID))
	must(b.t, err)
	b.sees(".pager", "of 299")
	b.until(`document.activeElement.value === "o00" && Math.abs(scrollY - 900) < 50`)
}

func lookBack(d *desk, b *browser, _ *domain.Case) {
	b.press("#tab-history")
	b.sees("#revision-2", "cast pinned")
	b.sees("#revision-2", "day shift")
	b.press("#compare")
	b.sees("main", "Order slabs")
	b.open(d.URL + "/revision?n=1")
	b.press("#open")
	b.sees("#past", "revision 1")
	b.press("#tab-schedule")
	b.press(".bar[href]")
	b.sees("h1", "planned")
	b.until(`!document.querySelector("main button")`)
	b.open(d.URL + "/report")
	b.sees("body", "Cutting sheet")
}

func loseTheConnection(d *desk, b *browser, _ *domain.Case) {
	b.open(d.URL)
	b.sees("#caught-up", "up to date")
	b.expected.Store(true)
	d.Close()
	b.sees("#offline", "connection is lost")
}
