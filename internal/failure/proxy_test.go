//go:build linux

package failure

import (
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
)

// proxy stands between castplan and one of its servers, so that the line can be cut.
type proxy struct {
	// url is the server's, by way of the proxy.
	url string

	mu     sync.Mutex
	target string
	cut    bool
	lines  []*line
}

// line is one connection. Once dead it swallows all that is sent, and neither end is
// ever told, as when a firewall forgets it.
type line struct {
	near, far net.Conn
	dead      atomic.Bool
}

func newProxy(t testing.TB, server string) *proxy {
	t.Helper()
	u, err := url.Parse(server)
	must(t, err)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	p := &proxy{target: u.Host}
	u.Host = l.Addr().String()
	p.url = u.String()
	var working sync.WaitGroup
	working.Go(func() {
		for near, err := l.Accept(); err == nil; near, err = l.Accept() {
			if c := p.connect(near); c != nil {
				working.Go(func() { c.carry(c.near, c.far) })
				working.Go(func() { c.carry(c.far, c.near) })
			}
		}
	})
	t.Cleanup(func() {
		l.Close()
		p.moveTo("")
		working.Wait()
	})
	return p
}

func (p *proxy) connect(near net.Conn) *line {
	p.mu.Lock()
	defer p.mu.Unlock()
	far, err := net.Dial("tcp", p.target)
	if err != nil {
		near.Close()
		return nil
	}
	c := &line{near: near, far: far}
	c.dead.Store(p.cut)
	p.lines = append(p.lines, c)
	return c
}

func (c *line) carry(from, to net.Conn) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if err == nil && !c.dead.Load() {
			_, err = to.Write(buffer[:n])
		}
		if err != nil {
			if from.Close(); !c.dead.Load() {
				to.Close()
			}
			return
		}
	}
}

// sever kills every line, and those made before mend.
func (p *proxy) sever() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cut = true
	for _, c := range p.lines {
		c.dead.Store(true)
	}
}

// mend lets new lines through. The server learns that the old ones are gone, as its
// keep-alives would tell it; castplan has to find out for itself.
func (p *proxy) mend() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cut = false
	for _, c := range p.lines {
		c.far.Close()
	}
}

// moveTo hangs up on everyone, and sends new lines to another address.
func (p *proxy) moveTo(target string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, c := range p.lines {
		c.near.Close()
		c.far.Close()
	}
	p.target, p.lines = target, nil
}
