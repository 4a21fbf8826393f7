package bench

import (
	"testing"

	"github.com/castplan/castplan/domain"
)

// Of 20 changes, the 10th and 19th fastest are the median and the 95th percentile, and
// the two that moved most are the one revision in ten that may fall short.
func TestRevisedGoesByRank(t *testing.T) {
	traffic := Traffic{Plan: &domain.Plan{Metrics: &domain.Metrics{Value: 98}}}
	for i := 20; i > 0; i-- {
		traffic.waits, traffic.untouched = append(traffic.waits, Duration(i)), append(traffic.untouched, float64(i)/20)
	}
	if r := traffic.Revised(nil, 100); r.Waits != (Waits{10, 19, 20}) || *r.Untouched != 0.15 || *r.Ratio != 0.98 {
		t.Errorf("%+v", r)
	}
	// A lower value would seem the better one.
	if r := traffic.Revised(nil, -100); r.Ratio != nil {
		t.Errorf("the ratio to a loss is %v", *r.Ratio)
	}
}
