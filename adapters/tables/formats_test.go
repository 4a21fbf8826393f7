package tables

import (
	"archive/zip"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/castplan/castplan/domain"
)

// The fixture is a synthetic export, as the first release wrote it. It is never made again.
func TestReadsAnExportOfTheFirstRelease(t *testing.T) {
	files, err := zip.OpenReader(filepath.Join("testdata", "export-v1.zip"))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	err = errors.Join(os.CopyFS(dir, files), files.Close())
	c, caseErr := ReadCase(dir)
	plan, planErr := ReadPlan(filepath.Join(dir, "plan.json"))
	if err = errors.Join(err, caseErr, planErr); err != nil {
		t.Fatal(err)
	}
	if report := domain.Check(c, plan); len(report.Faults) > 0 || math.Abs(report.Metrics.Value-3578.8) > 0.05 || len(c.Bans) != 1 {
		t.Errorf("with %d bans it is worth %g, and has the faults %v", len(c.Bans), report.Metrics.Value, report.Faults)
	}
}
