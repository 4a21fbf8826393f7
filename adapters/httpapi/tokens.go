package httpapi

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/castplan/castplan/events"
)

const (
	// TokenLag bounds the age of the list of tokens by which a request is judged.
	// Whoever changes a token, and then waits this long, knows that every instance
	// acts on the change. No request need then pay for a query of its own.
	TokenLag = 250 * time.Millisecond

	tokenTimeout = 3 * time.Second
)

// NewSecret gives a token's secret, and the hash to store. With 128 random bits,
// a slow or salted hash would add nothing.
func NewSecret() (secret, hash string) {
	secret = "castplan_" + rand.Text()
	return secret, hashOf(secret)
}

func hashOf(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// keyring is the tokens as they stood at one moment.
type keyring struct {
	asked time.Time
	// locked is set once there has been a token, even if all are revoked.
	locked bool
	byHash map[string]events.Token
}

// tokenCache reads the store's tokens on demand.
type tokenCache struct {
	store   events.Tokens
	last    atomic.Pointer[keyring]
	reading singleflight.Group
}

func newTokenCache(store events.Tokens, locked bool) *tokenCache {
	c := &tokenCache{store: store}
	c.last.Store(&keyring{locked: locked})
	return c
}

// current gives the tokens as they stood at most TokenLag before the call.
func (c *tokenCache) current() (*keyring, error) {
	for oldest := time.Now().Add(-TokenLag); ; {
		if ring := c.last.Load(); c.store == nil || ring.asked.After(oldest) {
			return ring, nil
		}
		if _, err, _ := c.reading.Do("", func() (any, error) { return nil, c.read() }); err != nil {
			return nil, err
		}
	}
}

func (c *tokenCache) read() error {
	// Many requests share this read, so it ends with none of them.
	ctx, cancel := context.WithTimeout(context.Background(), tokenTimeout)
	defer cancel()
	ring := &keyring{asked: time.Now(), byHash: map[string]events.Token{}}
	tokens, err := c.store.Tokens(ctx)
	if err != nil {
		return err
	}
	ring.locked = len(tokens) > 0 || c.last.Load().locked
	for _, t := range tokens {
		if t.Revoked.IsZero() {
			ring.byHash[t.Hash] = t
		}
	}
	c.last.Store(ring)
	return nil
}
