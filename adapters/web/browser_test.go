package web

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"sync/atomic"
	"testing"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// browser is a headless Chromium that fails the test on anything in its console.
type browser struct {
	t   *testing.T
	ctx context.Context
	// expected is set while requests are meant to fail, and heard once the console has one.
	expected, heard atomic.Bool
}

func newBrowser(t *testing.T) *browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	switch {
	case err != nil && os.Getenv("CI") != "":
		t.Fatal("CI needs Chromium: ", err)
	case err != nil:
		t.Skip("the page is not tested in a browser: install chromium")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.WindowSize(1366, 800), chromedp.WSURLReadTimeout(forever),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, timeout := context.WithTimeout(context.Background(), 2*forever)
	ctx, stop := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); stop(); timeout() })
	b := &browser{t: t, ctx: ctx}
	must(t, chromedp.Listen(ctx, func(event any) {
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			t.Errorf("the page threw %v", e.ExceptionDetails)
		case *runtime.EventConsoleAPICalled:
			t.Errorf("the page wrote to the console: %s", e.Type)
		case *log.EventEntryAdded:
			if e.Entry.Source == log.EntrySourceNetwork && b.expected.Load() {
				b.heard.Store(true)
			} else if e.Entry.Level != log.EntryLevelVerbose {
				t.Errorf("the console has: %s %s", e.Entry.Text, e.Entry.URL)
			}
		}
	}))
	return b
}

func (b *browser) run(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	must(b.t, chromedp.Do(b.ctx, actions...))
}

// until waits for a condition, across navigations.
func (b *browser) until(condition string, args ...any) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, forever/2)
	defer cancel()
	script := `new Promise(r => setTimeout(() => r(document.readyState === "complete" && Boolean(` + fmt.Sprintf(condition, args...) + `)), 20))`
	for {
		met, err := chromedp.Run(ctx, chromedp.Evaluate[bool](script, chromedp.EvalAwaitPromise))
		if met {
			return
		}
		if ctx.Err() != nil {
			b.t.Fatalf("never true: %s (%v)\n%.3000s", fmt.Sprintf(condition, args...), err, b.eval("document.body.innerText"))
		}
	}
}

func (b *browser) eval(script string) string {
	b.t.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String(("+script+"))"))
	must(b.t, err)
	return text
}

// sees waits until an element has some text.
func (b *browser) sees(selector, text string) {
	b.t.Helper()
	b.until(`document.querySelector(%q)?.checkVisibility() && document.querySelector(%[1]q).textContent.includes(%q)`, selector, text)
}

func (b *browser) open(address string) {
	b.t.Helper()
	b.run(chromedp.Navigate(address))
}

// press reaches a link or a button by the keyboard.
func (b *browser) press(selector string) {
	b.t.Helper()
	b.sees(selector, "")
	b.eval(fmt.Sprintf(`document.querySelector(%q).focus()`, selector))
	b.run(chromedp.KeyEvent("\r"))
}

// agree presses a button that must ask first.
func (b *browser) agree(selector, question string) {
	b.t.Helper()
	b.press(selector)
	b.sees("#confirm", question)
	b.press("#yes")
}

// fill takes pairs of a field's name and its value.
func (b *browser) fill(form string, pairs ...any) {
	b.t.Helper()
	b.sees(form, "")
	for i := 0; i < len(pairs); i += 2 {
		field := fmt.Sprintf("document.querySelector('%s [name=%s]')", form, pairs[i])
		b.eval(fmt.Sprintf("%s.value = %q, %[1]s.dispatchEvent(new Event('input', {bubbles: true}))", field, fmt.Sprint(pairs[i+1])))
	}
}
