package service

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"sync"

	"github.com/ThreeDotsLabs/watermill"
	"github.com/ThreeDotsLabs/watermill/message"
	"github.com/ThreeDotsLabs/watermill/pubsub/gochannel"

	"github.com/castplan/castplan/events"
)

const (
	committedTopic = "committed"
	plantKey       = "plant"
	inputsKey      = "inputs"
)

// bus carries word of commits to the replanning loops and the subscribers. Its
// handlers only raise signals: each consumer then reads the state or the log at
// its own pace, so a slow one holds up no one and misses nothing.
type bus struct {
	channel *gochannel.GoChannel
	router  *message.Router
	stopped chan error
}

func (s *Service) openBus(ctx context.Context) (*bus, error) {
	logger := watermill.NewSlogLoggerWithLevelMapping(s.cfg.Logger, map[slog.Level]slog.Level{slog.LevelInfo: slog.LevelDebug})
	router, err := message.NewRouter(message.RouterConfig{}, logger)
	if err != nil {
		return nil, fmt.Errorf("make the router: %w", err)
	}
	// GoChannel keeps order only when it blocks on acknowledgements.
	b := &bus{gochannel.NewGoChannel(gochannel.Config{BlockPublishUntilSubscriberAck: true}, logger), router, make(chan error, 1)}
	router.AddConsumerHandler("replanning", committedTopic, b.channel, func(m *message.Message) error {
		if m.Metadata.Get(inputsKey) == "true" {
			s.stream(m.Metadata.Get(plantKey)).changed.raise()
		}
		return nil
	})
	router.AddConsumerHandler("subscribers", committedTopic, b.channel, func(m *message.Message) error {
		s.watchers.raise(m.Metadata.Get(plantKey))
		return nil
	})
	go func() {
		b.stopped <- router.Run(ctx)
		close(b.stopped)
	}()
	// GoChannel drops what has no subscriber yet.
	select {
	case <-router.Running():
		return b, nil
	case err := <-b.stopped:
		return nil, errors.Join(fmt.Errorf("start the router: %w", err), b.channel.Close())
	}
}

func (b *bus) close() error { return errors.Join(b.router.Close(), b.channel.Close(), <-b.stopped) }

// relay tells the bus that a plant's state has moved on: one message for however many
// events came meanwhile.
func (s *Service) relay(ctx context.Context, st *stream) {
	for told := events.Position(0); st.committed.await(ctx); {
		st.mu.RLock()
		head, lastInput := st.head, st.lastInput
		st.mu.RUnlock()
		m := message.NewMessage(head.Hash, nil)
		m.Metadata.Set(plantKey, st.plant)
		m.Metadata.Set(inputsKey, strconv.FormatBool(lastInput != told))
		if err := s.bus.channel.Publish(committedTopic, m); err != nil {
			s.cfg.Logger.ErrorContext(ctx, "cannot pass events on", "plant", st.plant, "error", err)
		}
		told = lastInput
	}
}

// watchers are the subscriptions and waits on each plant.
type watchers struct {
	mu      sync.Mutex
	byPlant map[string]map[signal]bool
}

// watch gives a signal that each of a plant's events raises, until stop.
func (w *watchers) watch(plant string) (_ signal, stop func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.byPlant == nil {
		w.byPlant = map[string]map[signal]bool{}
	}
	if w.byPlant[plant] == nil {
		w.byPlant[plant] = map[signal]bool{}
	}
	s := newSignal()
	w.byPlant[plant][s] = true
	return s, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if delete(w.byPlant[plant], s); len(w.byPlant[plant]) == 0 {
			delete(w.byPlant, plant)
		}
	}
}

func (w *watchers) raise(plant string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for s := range w.byPlant[plant] {
		s.raise()
	}
}
