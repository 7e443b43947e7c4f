package grid

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// stream is content that can be read from the start any number of times.
type stream struct {
	where, name string
	open        func() (io.Reader, error)
	// direct is set if the content allows random access as it is.
	direct *io.SectionReader
	// wrapping lists the containers around it.
	wrapping []string
}

func unpackedLimit(packed, most int64) int64 { return min(most, max(packingGrace, maxPacking*packed)) }

func unpackedError(limit int64) error {
	return fmt.Errorf("it unpacks to more than %s, the limit for a file of its size; "+
		"if it is sound, unpack or split it first", size(limit))
}

// limited fails, where io.LimitReader would end the content silently.
type limited struct {
	io.Reader
	read, limit int64
}

func (l *limited) Read(buffer []byte) (int, error) {
	n, err := l.Reader.Read(buffer)
	l.read += int64(n)
	if l.read > l.limit {
		return 0, unpackedError(l.limit)
	}
	return n, err
}

func hold(r io.Reader) (*io.SectionReader, error) {
	content, err := io.ReadAll(&limited{Reader: r, limit: MaxHeld})
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), err
}

// fail words an error met while reading the stream.
func (s stream) fail(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, gzip.ErrChecksum) || errors.Is(err, zip.ErrChecksum) ||
		errors.Is(err, zstd.ErrCRCMismatch) {
		return fmt.Errorf("%s is cut off or damaged (%w); download it again", s.where, err)
	}
	return fmt.Errorf("%s: %w", s.where, err)
}

func (s stream) head(n int64) ([]byte, error) {
	r, err := s.open()
	if err != nil {
		return nil, s.fail(err)
	}
	head, err := io.ReadAll(io.LimitReader(r, n))
	if err != nil {
		return nil, s.fail(err)
	}
	return head, nil
}

func (s stream) sheet(format string) *Sheet {
	return &Sheet{Where: s.where, Stem: stem(s.name), Format: s.describe(format)}
}

func (s stream) describe(format string) string {
	for _, container := range s.wrapping {
		format += ", in " + container
	}
	return format
}

// unpackXZ buffers its input, which the library reads byte by byte.
func unpackXZ(r io.Reader) (io.Reader, error) { return xz.NewReader(bufio.NewReader(r)) }

// unpackZstandard starts no goroutines, so its reader needs no closing. Its window is limited as the
// zstd command's is.
func unpackZstandard(r io.Reader) (io.Reader, error) {
	const mostWindow = 128 << 20
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(mostWindow))
}

func (f *File) unpacked(s stream, container string, unpack func(io.Reader) (io.Reader, error)) stream {
	inner := stream{where: s.where, name: s.name, wrapping: append([]string{container}, s.wrapping...)}
	inner.open = func() (io.Reader, error) {
		r, err := s.open()
		if err == nil {
			r, err = unpack(r)
		}
		return &limited{Reader: r, limit: unpackedLimit(f.size, MaxBytes)}, err
	}
	inner.open = remember(inner.open)
	return inner
}

func withRandomAccess(s stream, read func(stream) ([]*Sheet, error)) ([]*Sheet, error) {
	if s.direct == nil {
		r, err := s.open()
		if err == nil {
			s.direct, err = hold(r)
		}
		if err != nil {
			return nil, s.fail(err)
		}
	}
	s.direct = io.NewSectionReader(s.direct, 0, s.direct.Size())
	return read(s)
}
