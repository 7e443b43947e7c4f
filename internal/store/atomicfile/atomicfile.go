// Package atomicfile writes files that appear whole or not at all, and records that prove themselves whole.
//
// A record is a line of JSON, then numbers as little-endian float64, then the SHA-256 of both.
package atomicfile

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
)

// PartialPrefix begins the name of a file that is being written, or whose writer was killed.
const PartialPrefix = ".partial-"

// ErrDamaged is wrapped by the error for a record that is not as it was written.
var ErrDamaged = errors.New("the file is damaged")

// WriteFile replaces a file in one step. If durable, the content is on the disk by then.
func WriteFile(path string, durable bool, write func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	partial := filepath.Join(filepath.Dir(path), PartialPrefix+rand.Text())
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return writeError(path, err)
	}
	buffered := bufio.NewWriter(file)
	err = write(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil && durable {
		err = file.Sync()
	}
	closing := file.Close()
	if err == nil {
		err = closing
	}
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial) // one that stays is never read
		return writeError(path, err)
	}
	return nil
}

// writeError names the file that was meant, not the partial one.
func writeError(path string, err error) error {
	if cause, ok := errors.AsType[*os.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("writing %s: %w", path, err)
}

// Write stores a record.
func Write[H any](path string, durable bool, header H, numbers []float64) error {
	content, err := json.Marshal(header)
	if err != nil {
		return err
	}
	content = AppendNumbers(append(content, '\n'), numbers)
	sum := sha256.Sum256(content)
	return WriteFile(path, durable, func(w io.Writer) error {
		_, err := w.Write(append(content, sum[:]...))
		return err
	})
}

// AppendNumbers appends the numbers as a record holds them.
func AppendNumbers(content []byte, numbers []float64) []byte {
	for _, number := range numbers {
		content = binary.LittleEndian.AppendUint64(content, math.Float64bits(number))
	}
	return content
}

// Read returns what Write stored.
func Read[H any](path string) (header H, numbers []float64, err error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return header, nil, err
	}
	end := max(len(content)-sha256.Size, 0)
	sum := sha256.Sum256(content[:end])
	line, rest, _ := bytes.Cut(content[:end], []byte{'\n'})
	if !bytes.Equal(sum[:], content[end:]) {
		return header, nil, fmt.Errorf("%s: %w", path, ErrDamaged)
	}
	if err := json.Unmarshal(line, &header); err != nil {
		return header, nil, fmt.Errorf("%s: %w", path, ErrDamaged)
	}
	numbers = make([]float64, len(rest)/8)
	for i := range numbers {
		numbers[i] = math.Float64frombits(binary.LittleEndian.Uint64(rest[8*i:]))
	}
	return header, numbers, nil
}
