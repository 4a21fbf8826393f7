package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/castplan/castplan/domain"
)

// The limit counts from the start of the process, so slow reading comes out of
// the planner's time, and nearly all of the rest is used.
func TestTimetableBoundsTheWholeCommand(t *testing.T) {
	start := time.Unix(0, 0)
	now, end := start.Add(4*time.Second), start.Add(20*time.Second)
	day, week := newTimetable(start, now, 20*time.Second, 4000), newTimetable(start, now, 20*time.Second, 50_000)
	if !day.finish.Before(day.cutOff) || !day.cutOff.Before(end) || end.Sub(day.finish) > time.Second || !week.cutOff.Before(day.finish) {
		t.Errorf("a day's timetable is %v, and a week's %v", day, week)
	}
	middle := now.Add(day.finish.Sub(now) / 2)
	if a, b, c := day.spent(now), day.spent(middle), day.spent(end); a != 0 || b != 0.5 || c != 1 {
		t.Errorf("spent goes %v, %v, %v; want 0, 0.5, 1", a, b, c)
	}
	if late := newTimetable(start, now, time.Second, 0); late.spent(now) != 1 {
		t.Errorf("with the limit gone, spent is %v", late.spent(now))
	}
}

// The bound and the gap stand in the column of the final figures.
func TestMetricsTable(t *testing.T) {
	var out strings.Builder
	printMetrics(&out, &domain.Metrics{Value: 150, UpperBound: new(200.0)}, &domain.Metrics{Value: 90}, &domain.Totals{})
	for _, line := range []string{
		"value                       90.0          150.0  0.0 t",
		"upper bound                               200.0  no legal",
		"gap                                      25.00%  of the bound",
	} {
		if !strings.Contains(out.String(), line) {
			t.Errorf("no line %q in\n%s", line, &out)
		}
	}
}

// Text from a file cannot move the cursor or turn a line round.
func TestPrintableEscapesControls(t *testing.T) {
	if got, want := printable("Müller\x1b[2J\r\u202e\n"), `Müller\x1b[2J\r\u202e`+"\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
