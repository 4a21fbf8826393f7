package service

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/castplan/castplan/events"
)

const (
	// leaveTimeout bounds a stop when the store is cut off.
	leaveTimeout = 2 * time.Second
	// orphanLives is for how many lives a plant that nobody else took is not offered again.
	orphanLives = 10
)

// term is the time for which this instance holds a plant's lease, and so plans,
// follows the clock, publishes and takes snapshots for it.
type term struct {
	lease   events.Lease
	running context.Context
	cancel  context.CancelFunc
	// done is closed when its tasks have stopped.
	done chan struct{}
	// keepUntil holds off a hand-over.
	keepUntil time.Time
	outbox    outbox
}

// termKey finds the term in the context of its tasks.
type termKey struct{}

func (t *term) active() bool { return t != nil && t.running.Err() == nil }

func (t *term) end() {
	if t != nil {
		t.cancel()
	}
}

func (s *Service) beginTerm(st *stream, lease events.Lease, keepUntil time.Time) {
	t := &term{lease: lease, done: make(chan struct{}), keepUntil: keepUntil}
	t.running, t.cancel = context.WithCancel(context.WithValue(s.running, termKey{}, t))
	before := st.term.Swap(t)
	s.cfg.Logger.DebugContext(t.running, "took the lease", "plant", st.plant, "epoch", lease.Epoch)
	s.spawn(func() {
		defer close(t.done)
		if before != nil {
			<-before.done
		}
		// Days may have passed without a holder: no plan is to be made for them.
		ctx := t.running
		s.followClock(ctx, st)
		st.changed.raise()
		var tasks sync.WaitGroup
		tasks.Go(func() { s.keepPlanned(ctx, st) })
		tasks.Go(func() { s.keepSnapshots(ctx, st) })
		if s.cfg.Publisher != nil {
			tasks.Go(func() { s.keepPublished(ctx, st, &t.outbox) })
		}
		// A timer set for the next step would miss it on a machine that sleeps or has
		// its clock set.
		for pause(ctx, s.cfg.pace.tick) {
			s.followClock(ctx, st)
		}
		tasks.Wait()
	})
}

// keepLeases renews this instance's life until the service drains, and then ends it,
// so that the others need not wait.
func (s *Service) keepLeases(ctx context.Context) {
	for s.leasesMoved.awaitFor(ctx, s.cfg.rhythm.beat) {
		s.attend(ctx)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTimeout)
	defer cancel()
	if err := s.cfg.Log.Leave(ctx, s.name); err != nil {
		s.cfg.Logger.WarnContext(ctx, "the leases are left to run out", "error", err)
	}
}

// attend renews this instance's life, and takes or hands over plants.
func (s *Service) attend(ctx context.Context) {
	if err := s.renew(ctx); ctx.Err() == nil {
		s.health.attended(ctx, s.cfg.Logger, err)
	}
}

func (s *Service) renew(ctx context.Context) error {
	began := time.Now()
	err := s.cfg.Log.Ping(ctx)
	if errors.Is(err, events.ErrNewer) {
		// The store is the newer instances' now.
		for _, st := range s.allStreams() {
			st.term.Load().end()
		}
		return errors.Join(err, s.cfg.Log.Leave(ctx, s.name))
	}
	if err != nil {
		return err
	}
	roll, err := s.cfg.Log.Attend(ctx, s.name, s.cfg.rhythm.life)
	if err != nil {
		return err
	}
	s.health.renewed(began.Add(s.cfg.rhythm.life))
	return s.share(ctx, roll)
}

func (s *Service) share(ctx context.Context, roll events.Roll) error {
	leases := map[string]events.Lease{}
	for _, l := range roll.Leases {
		leases[l.Plant] = l
	}
	var held, free []*stream
	streams := s.allStreams()
	for _, st := range streams {
		l, taken := leases[st.plant]
		t := st.term.Load()
		if t.active() && t.lease == l && st.fault() == nil {
			held = append(held, st)
			continue
		}
		if t.active() {
			s.cfg.Logger.WarnContext(ctx, "lost the lease", "plant", st.plant, "epoch", t.lease.Epoch)
			t.end()
		}
		if l.Holder == s.name {
			if err := s.cfg.Log.Release(ctx, l); err != nil {
				return err
			}
		}
		if (!taken || l.Holder == s.name) && st.position() > 0 && st.fault() == nil {
			free = append(free, st)
		}
	}
	room := quota(roll, s.name, len(streams)) - len(held)
	return errors.Join(s.takeOn(ctx, free, room), s.handOver(ctx, held, -room))
}

// quota is an even share of the plants, rounded down while another instance has less.
func quota(roll events.Roll, me string, plants int) int {
	held := map[string]int{}
	for _, l := range roll.Leases {
		held[l.Holder]++
	}
	n := max(1, len(roll.Instances))
	if slices.ContainsFunc(roll.Instances, func(other string) bool { return other != me && held[other] < plants/n }) {
		return plants / n
	}
	return (plants + n - 1) / n
}

// takeOn takes free plants while there is room, and beyond that those which the
// others have left for a whole beat.
func (s *Service) takeOn(ctx context.Context, free []*stream, room int) error {
	now, before := time.Now(), s.freeSince
	s.freeSince = map[*stream]time.Time{}
	for _, st := range free {
		var keepUntil time.Time
		if room <= 0 {
			since, seen := before[st]
			if !seen {
				since = now
			}
			if now.Sub(since) < s.cfg.rhythm.beat {
				s.freeSince[st] = since
				continue
			}
			keepUntil = now.Add(orphanLives * s.cfg.rhythm.life)
		}
		lease, err := s.cfg.Log.Acquire(ctx, st.plant, s.name)
		if err != nil {
			return err
		}
		if lease != nil {
			s.beginTerm(st, *lease, keepUntil)
			room--
		}
	}
	return nil
}

// handOver gives up plants that have nothing to plan, so no solve is wasted.
func (s *Service) handOver(ctx context.Context, held []*stream, excess int) error {
	for _, st := range held {
		t := st.term.Load()
		if excess <= 0 || time.Now().Before(t.keepUntil) || len(st.view().Pending) > 0 {
			continue
		}
		t.end()
		if err := s.cfg.Log.Release(ctx, t.lease); err != nil {
			return err
		}
		excess--
	}
	return nil
}
