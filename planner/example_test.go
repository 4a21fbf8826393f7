package planner_test

import (
	"context"
	"fmt"
	"log"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
)

func ExamplePlan() {
	c, err := tables.ReadCase("../examples/small")
	if err != nil {
		log.Fatal(err)
	}
	solver, err := coin.Open()
	if err != nil {
		log.Fatal(err)
	}
	result, err := planner.Plan(context.Background(), c, planner.Options{Solver: solver, Effort: 10})
	if err != nil {
		log.Fatal(err)
	}
	report := domain.Check(c, result.Plan)
	fmt.Println("broken rules:", len(report.Faults))
	fmt.Println("most rush orders complete:", report.Metrics.RushCompletion > 0.5)
	// Output:
	// broken rules: 0
	// most rush orders complete: true
}
