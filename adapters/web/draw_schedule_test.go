package web

import "testing"

func TestAChargeShowsItsGradeWholeOrNotAtAll(t *testing.T) {
	for _, c := range []struct {
		grade, shown string
		tight        bool
	}{{"A36", "A36", false}, {"S355J2W", "S355J2W", true}, {"S355J2W+N-Z35", "", false}} {
		bar := chargeBar{box: box{W: 100 * 55.0 / 1440}}
		if bar.name(c.grade); bar.Grade != c.shown || bar.Tight != c.tight {
			t.Errorf("a charge of 55 minutes shows %s as %q, tight: %v", c.grade, bar.Grade, bar.Tight)
		}
	}
}
