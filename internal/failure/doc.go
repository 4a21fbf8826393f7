// Package failure holds only tests. They run the real binary beside real servers on
// loopback, break one thing at a time, and check that nothing is lost.
//
// CASTPLAN_FAILURES=short or full turns the long ones on: see docs/operations.md.
package failure
