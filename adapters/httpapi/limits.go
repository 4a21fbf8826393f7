package httpapi

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"golang.org/x/sync/semaphore"
)

// The limits of the service's door, as stated in docs/access.md.
const (
	maxBodyBytes   = 64 << 20
	maxNesting     = 64
	maxSubscribers = 1000
	// maxUploadBytes bounds the bodies held at once. The first freeBodyBytes of each
	// are not counted, so that large uploads cannot keep an order out.
	maxUploadBytes = 512 << 20
	freeBodyBytes  = 1 << 20

	bodyTimeout = 2 * time.Minute
	// stallTimeout drops a client that has stopped reading. A subscriber can resume.
	stallTimeout = 2 * time.Minute
	stallChunk   = 256 << 10

	// The server itself discards a body of less than discardFrom.
	discardFrom    = 256 << 10
	discardLull    = 500 * time.Millisecond
	discardTimeout = 10 * time.Second
)

// paced bounds what a slow client can hold: the time to send a body, the memory of
// all bodies, and the time to take each part of an answer.
func paced(next http.Handler, uploads *semaphore.Weighted) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// A writer that takes no deadlines has no connection to hold.
		control := http.NewResponseController(w)
		if r.ContentLength != 0 {
			_ = control.SetReadDeadline(time.Now().Add(bodyTimeout))
			body := &meteredBody{ReadCloser: http.MaxBytesReader(w, r.Body, maxBodyBytes), control: control, uploads: uploads}
			defer func(sent *http.Request) {
				uploads.Release(body.held)
				// A client that waits for leave to send has none until its body is read.
				if !body.ended && (body.read > 0 || sent.Header.Get("Expect") == "") {
					discard(sent, control)
				}
			}(r)
			r = r.WithContext(r.Context())
			r.Body = body
		}
		next.ServeHTTP(impatient{w, control}, r)
	})
}

// discard sends a refusal, and reads on while the body keeps coming. Many clients look for an
// answer only once they have sent it all, and a closed connection is all that they would see.
func discard(r *http.Request, control *http.ResponseController) {
	if 0 < r.ContentLength && r.ContentLength < discardFrom || control.Flush() != nil {
		return
	}
	for end := time.Now().Add(discardTimeout); time.Now().Before(end) && control.SetReadDeadline(time.Now().Add(discardLull)) == nil; {
		if _, err := io.CopyN(io.Discard, r.Body, discardFrom); err != nil {
			return
		}
	}
}

// meteredBody is charged for bytes as they come, not for those that were promised.
type meteredBody struct {
	io.ReadCloser
	control    *http.ResponseController
	uploads    *semaphore.Weighted
	read, held int64
	ended      bool
}

func (b *meteredBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.read += int64(n)
	if due := b.read - freeBodyBytes - b.held; due > 0 {
		if !b.uploads.TryAcquire(due) {
			return n, newProblem(http.StatusTooManyRequests, fmt.Sprintf("uploads under way have reached the limit of %d MiB", maxUploadBytes>>20))
		}
		b.held += due
	}
	if errors.Is(err, io.EOF) {
		b.ended = true
		_ = b.control.SetReadDeadline(time.Time{})
	}
	return n, err
}

type impatient struct {
	http.ResponseWriter
	control *http.ResponseController
}

func (w impatient) Write(p []byte) (written int, _ error) {
	for chunk := range slices.Chunk(p, stallChunk) {
		_ = w.control.SetWriteDeadline(time.Now().Add(stallTimeout))
		n, err := w.ResponseWriter.Write(chunk)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// Unwrap serves http.ResponseController.
func (w impatient) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func bodyTooLarge() *problem {
	return newProblem(http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is larger than the limit of %d MiB", maxBodyBytes>>20))
}

// tooDeep reports whether a body is JSON that nests beyond the limit. It looks past
// byte-order marks and the zeros of UTF-16, and leaves all other faults to the parser.
func tooDeep(body []byte) bool {
	body = bytes.TrimLeft(body, "\x00 \t\r\n\ufeff\ufffd")
	if len(body) == 0 || body[0] != '[' && body[0] != '{' {
		return false
	}
	depth, quoted, escaped := 0, false, false
	for _, b := range body {
		switch {
		case b == 0:
		case escaped:
			escaped = false
		case quoted:
			escaped, quoted = b == '\\', b != '"'
		case b == '"':
			quoted = true
		case b == '[' || b == '{':
			if depth++; depth > maxNesting {
				return true
			}
		case b == ']' || b == '}':
			depth--
		}
	}
	return false
}
