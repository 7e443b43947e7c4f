package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/ballast/ballast/internal/host"
)

// mostBytes is the size of the largest file that is read.
const mostBytes = 8 << 20

// ReadText returns a file's text as Parse understands it, in UTF-8.
func ReadText(path string) ([]byte, error) {
	if host.Lends(path) {
		return host.Borrow(path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(io.LimitReader(file, mostBytes+1))
	closeErr := file.Close()
	if err := errors.Join(err, closeErr); err != nil {
		return nil, err
	}
	return decodeText(path, content)
}

// decodeText takes UTF-8, UTF-16 behind a byte-order mark, or Windows-1252, with any of the three line ends.
func decodeText(file string, content []byte) ([]byte, error) {
	if len(content) > mostBytes {
		return nil, fmt.Errorf("%s: the file is larger than the limit of %d MiB", file, mostBytes>>20)
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; save the file as UTF-8", file, err)
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	decoded := make([]byte, 0, len(text))
	number := 0
	for line := range bytes.Lines(text) {
		number++
		line, known := asUTF8(line)
		if !known {
			const cause = "the text is neither UTF-8 nor Windows-1252; save the file as UTF-8"
			return nil, fmt.Errorf("%s:%d: %s", file, number, cause)
		}
		decoded = append(decoded, line...)
	}
	return decoded, nil
}

// asUTF8 reads a line that is not UTF-8 as Windows-1252, unless it looks like another code page. Western
// words have their accented letters among plain ones, where other scripts have none but high bytes.
func asUTF8(line []byte) (decoded []byte, known bool) {
	const mostInARow = 3
	if bytes.IndexByte(line, 0) >= 0 {
		return nil, false
	}
	if utf8.Valid(line) {
		return line, true
	}
	inARow := 0
	for _, b := range line {
		inARow++
		if b < utf8.RuneSelf {
			inARow = 0
		}
		letter := charmap.Windows1252.DecodeByte(b)
		if inARow > mostInARow || letter == utf8.RuneError {
			return nil, false
		}
		decoded = utf8.AppendRune(decoded, letter)
	}
	return decoded, true
}
