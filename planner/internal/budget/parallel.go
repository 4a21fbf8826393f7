package budget

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Each runs n tasks on all cores, each with an equal share of what is left.
func (b *Budget) Each(n int, task func(i int, share *Budget)) {
	work := b.Part(1 / float64(max(n, 1))).work
	cores := runtime.GOMAXPROCS(0)
	Parallel(n, func(i int) {
		// Tasks run in waves, and a task may take its wave's part of the time.
		waves := (n - i + cores - 1) / cores
		share := b.part(0, 1/float64(waves))
		share.work = work
		task(i, share)
	})
}

// Parallel runs n tasks on all cores, starting them in order. A task that
// panics does so in the caller, where it can be recovered.
func Parallel(n int, task func(i int)) {
	var (
		next   atomic.Int64
		group  sync.WaitGroup
		failed atomic.Pointer[string]
	)
	for range min(n, runtime.GOMAXPROCS(0)) {
		group.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					failed.Store(new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
				}
			}()
			for i := int(next.Add(1)) - 1; i < n && failed.Load() == nil; i = int(next.Add(1)) - 1 {
				task(i)
			}
		})
	}
	group.Wait()
	if cause := failed.Load(); cause != nil {
		panic(*cause)
	}
}
