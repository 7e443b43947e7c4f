package grid

import (
	"bytes"
	"errors"
	"io"
)

// mostRemembered is the largest unpacked content that is kept between the passes over a file.
const mostRemembered = 64 << 20

// remember returns an open function that unpacks a stream only until one pass has reached its end.
func remember(open func() (io.Reader, error)) func() (io.Reader, error) {
	var last *recorder
	return func() (io.Reader, error) {
		if last != nil && last.whole {
			return last.replay(), nil
		}
		r, err := open()
		last = &recorder{source: r}
		return last, err
	}
}

// recorder keeps what it reads, up to mostRemembered.
type recorder struct {
	source io.Reader
	chunks [][]byte
	size   int64
	// whole says that the chunks are all of the source, and failed that they never will be.
	whole, failed bool
}

func (r *recorder) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	r.size += int64(n)
	ended := errors.Is(err, io.EOF)
	r.failed = r.failed || r.size > mostRemembered || err != nil && !ended
	if r.failed {
		r.chunks = nil
		return n, err
	}
	r.chunks = append(r.chunks, bytes.Clone(p[:n]))
	r.whole = ended
	return n, err
}

func (r *recorder) replay() io.Reader {
	readers := make([]io.Reader, len(r.chunks))
	for k, chunk := range r.chunks {
		readers[k] = bytes.NewReader(chunk)
	}
	return io.MultiReader(readers...)
}
