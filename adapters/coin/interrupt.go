package coin

import (
	"context"
	"time"
)

// interruptible runs solve. If ctx ends meanwhile, it calls interrupt from
// another goroutine until solve returns, and never after. Unlike a solve cut
// into slices, one that is not interrupted takes exactly its usual path.
func interruptible(ctx context.Context, solve, interrupt func()) {
	solved, quiet := make(chan struct{}), make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		defer close(quiet)
		for {
			interrupt()
			select {
			case <-solved:
				return
			case <-time.After(time.Millisecond):
			}
		}
	})
	solve()
	close(solved)
	if !stop() {
		<-quiet
	}
}
