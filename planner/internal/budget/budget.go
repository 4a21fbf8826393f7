// Package budget shares work, or the caller's time, among the steps of a solve.
//
// A unit of work is about a microsecond of one core. Steps count their own work,
// so a solve that is budgeted in work alone repeats exactly.
package budget

import (
	"context"
	"math"
	"sync/atomic"
)

// Unlimited is the work of a budget that only time ends.
const Unlimited = math.MaxInt64 / 4

// Budget is an allowance of work and, where the caller keeps time, a window of it.
type Budget struct {
	ctx      context.Context //nolint:containedctx // a budget is the solve's deadline
	parent   *Budget
	work     int64
	used     atomic.Int64
	spent    func() float64
	from, to float64
}

// New gives a budget of work. spent, which may be nil, tells how much of the
// caller's time is gone, from 0 to 1.
func New(ctx context.Context, work int64, spent func() float64) *Budget {
	b := &Budget{ctx: ctx, work: work, spent: spent, to: 1}
	if spent != nil {
		b.from = spent()
	}
	return b
}

// Context ends when the solve is interrupted.
func (b *Budget) Context() context.Context { return b.ctx }

// Part gives a share of what is left. What the part does not use stays with b.
func (b *Budget) Part(share float64) *Budget { return b.part(share, share) }

// AtMost gives all that is left, but no more than the given work.
func (b *Budget) AtMost(work int64) *Budget {
	p := b.Part(1)
	p.work = min(p.work, work)
	return p
}

func (b *Budget) part(workShare, timeShare float64) *Budget {
	p := &Budget{ctx: b.ctx, parent: b, work: Unlimited, spent: b.spent}
	if b.work != Unlimited {
		p.work = int64(float64(max(b.work-b.used.Load(), 0)) * workShare)
	}
	if b.spent != nil {
		p.from = min(b.spent(), b.to)
		p.to = p.from + (b.to-p.from)*min(timeShare, 1)
	}
	return p
}

// Charge counts work as done.
func (b *Budget) Charge(work int) {
	for ; b != nil; b = b.parent {
		b.used.Add(int64(work))
	}
}

// Used gives the work charged so far.
func (b *Budget) Used() int64 { return b.used.Load() }

// Left estimates the work that is left. Under a limit of time it goes by the pace of
// the solve so far, and so is of use only after some work.
func (b *Budget) Left() int64 {
	left := max(b.work-b.used.Load(), 0)
	if b.spent == nil {
		return left
	}
	root := b
	for root.parent != nil {
		root = root.parent
	}
	now := b.spent()
	return int64(min(float64(left), float64(root.Used())*max(b.to-now, 0)/max(now-root.from, 1e-9)))
}

// Done gives the share of the budget that is gone, from 0 to 1.
func (b *Budget) Done() float64 {
	if b.work == 0 || b.Interrupted() {
		return 1
	}
	done := float64(b.used.Load()) / float64(b.work)
	if b.spent != nil {
		if b.to <= b.from {
			return 1
		}
		done = max(done, (b.spent()-b.from)/(b.to-b.from))
	}
	return min(done, 1)
}

// Over reports whether the step should now finish with what it has.
func (b *Budget) Over() bool { return b.Done() >= 1 }

// Interrupted reports whether the whole solve must end at once. Unlike Over it
// does not depend on work, so goroutines that share a budget may ask it.
func (b *Budget) Interrupted() bool {
	return b.ctx.Err() != nil || b.spent != nil && b.spent() >= 1
}
