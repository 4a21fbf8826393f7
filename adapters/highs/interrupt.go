package highs

import (
	"context"
	"sync"

	"github.com/ebitengine/purego"
)

// contexts holds the context of each solve under way, by its HiGHS instance.
var contexts sync.Map

// interruptCallback is made once, as purego never frees a callback. The first
// field of HighsCallbackDataIn is the C int that asks HiGHS to stop.
var interruptCallback = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(_, _, _ uintptr, interrupt *int32, highs uintptr) uintptr {
		*interrupt = 0
		value, _ := contexts.Load(highs)
		if ctx, ok := value.(context.Context); ok && ctx.Err() != nil {
			*interrupt = 1
		}
		return 0
	})
})

// watchContexts has the simplex method ask at each iteration whether to go on.
func (m *model) watchContexts() {
	const simplexInterrupt = 1
	m.must("set a callback", m.setCallback(m.highs, interruptCallback(), m.highs))
	m.must("start a callback", m.startCallback(m.highs, simplexInterrupt))
}

// runUntil solves, and gives the model's status.
func (m *model) runUntil(ctx context.Context) int32 {
	contexts.Store(m.highs, ctx)
	defer contexts.Delete(m.highs)
	m.run(m.highs)
	return m.modelStatus(m.highs)
}
