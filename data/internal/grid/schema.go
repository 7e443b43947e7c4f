package grid

import (
	"encoding/binary"
	"errors"
	"io"
)

// The Arrow library allocates whatever count a schema states, and running out of memory cannot be
// recovered from. So the counts are checked first. An offset out of range panics, for recoverDamage.

var errSchema = errors.New("its schema states impossible sizes")

// streamMark starts each message of a stream.
const streamMark = "\xff\xff\xff\xff"

// flatbuffer is an encoded Arrow footer or message.
type flatbuffer []byte

// The slots of the tables that hold sizes, from Arrow's File.fbs, Message.fbs and Schema.fbs.
const (
	footerSchema, messageHeader  = 1, 2
	schemaFields, schemaMetadata = 1, 2
	fieldChildren, fieldMetadata = 5, 6
	messageBodyLength            = 3
)

func (b flatbuffer) number(at int) int { return int(int32(binary.LittleEndian.Uint32(b[at:]))) }

// slot returns where a table holds one of its values, or 0.
func (b flatbuffer) slot(table, slot int) int {
	slots := b[table-b.number(table):]
	size := int(binary.LittleEndian.Uint16(slots))
	entry := 4 + 2*slot // after the sizes of the list of slots and of the table
	if entry >= size {
		return 0
	}
	offset := int(binary.LittleEndian.Uint16(slots[entry:]))
	if offset == 0 {
		return 0
	}
	return table + offset
}

// follow returns what a slot of a table points to, or 0.
func (b flatbuffer) follow(table, slot int) int {
	at := b.slot(table, slot)
	if at == 0 {
		return 0
	}
	return at + b.number(at)
}

// fits walks a table's metadata and fields, and spends from what the buffer could hold.
func (b flatbuffer) fits(table, fields, metadata, depth int, room *int) bool {
	const deepest = 64
	for _, slot := range []int{metadata, fields} {
		list := b.follow(table, slot)
		if list == 0 {
			continue
		}
		n := b.number(list)
		*room -= n
		if n < 0 || *room < 0 || depth > deepest {
			return false
		}
		for i := 0; i < n && slot == fields; i++ {
			at := list + 4 + 4*i
			if !b.fits(at+b.number(at), fieldChildren, fieldMetadata, depth+1, room) {
				return false
			}
		}
	}
	return true
}

// readSized reads the buffer whose length is stated at some place, after it or else before it.
func readSized(content *io.SectionReader, at int64, after bool) (flatbuffer, error) {
	b := make(flatbuffer, 4)
	if _, err := content.ReadAt(b, at); err != nil {
		return nil, err
	}
	length := int64(b.number(0))
	start := at + 4
	if length < 0 || length > content.Size() {
		return nil, errSchema
	}
	if !after {
		start = at - length
	}
	b = make(flatbuffer, length)
	_, err := io.ReadFull(io.NewSectionReader(content, start, length), b)
	return b, err
}

func (b flatbuffer) checkSchema(slot int) error {
	room := len(b)
	schema := b.follow(b.number(0), slot)
	if !b.fits(schema, schemaFields, schemaMetadata, 0, &room) {
		return errSchema
	}
	return nil
}

// checkSchema reads the footer of an Arrow file, or each message of an Arrow stream.
func checkSchema(content *io.SectionReader, isStream bool) error {
	if !isStream {
		footer, err := readSized(content, content.Size()-int64(4+len("ARROW1")), false)
		if err != nil {
			return err
		}
		return footer.checkSchema(footerSchema)
	}
	for at := int64(0); at < content.Size(); {
		var mark [4]byte
		if _, err := content.ReadAt(mark[:], at); err != nil || string(mark[:]) != streamMark {
			return io.ErrUnexpectedEOF
		}
		message, err := readSized(content, at+4, true)
		if err == nil && at == 0 {
			err = message.checkSchema(messageHeader)
		}
		if err != nil || len(message) == 0 {
			return err
		}
		if body := message.slot(message.number(0), messageBodyLength); body != 0 {
			at += int64(binary.LittleEndian.Uint32(message[body:]))
		}
		at += 8 + int64(len(message))
	}
	return nil
}
