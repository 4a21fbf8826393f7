package cli

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/castplan/castplan/planner"
)

// showProgress draws the solve's progress until stop is called, if standard
// error is a terminal that can redraw a line.
func showProgress(o *planner.Options) (stop func()) {
	if !term.IsTerminal(int(os.Stderr.Fd())) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	o.Report, stop = progressBar(os.Stderr)
	return stop
}

func progressBar(w io.Writer) (report func(planner.Progress), stop func()) {
	const ticks = 1000
	var latest atomic.Pointer[planner.Progress]
	latest.Store(&planner.Progress{Step: "starting"})
	step := decor.Any(func(decor.Statistics) string { return fmt.Sprintf("%-26s", latest.Load().Step) })
	figures := decor.Any(func(decor.Statistics) string {
		return fmt.Sprintf("%5.1f s  best %.1f", time.Since(processStart).Seconds(), latest.Load().Value)
	})
	display := mpb.New(mpb.WithOutput(w), mpb.WithWidth(28), mpb.WithAutoRefresh())
	bar := display.AddBar(ticks, mpb.PrependDecorators(step), mpb.AppendDecorators(figures))
	report = func(p planner.Progress) {
		latest.Store(&p)
		// A full bar would count as complete, and could not be taken away.
		bar.SetCurrent(min(int64(p.Done*ticks), ticks-1))
	}
	return report, func() {
		bar.Abort(true)
		display.Wait()
	}
}
