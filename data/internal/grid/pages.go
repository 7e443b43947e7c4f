package grid

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"
	"github.com/apache/thrift/lib/go/thrift"
	"github.com/pierrec/lz4/v4"
)

// Version 15 of the Arrow library lacks the LZ4 codecs and the encoding BYTE_STREAM_SPLIT. A column
// that uses them is rewritten in memory, page by page, as uncompressed and plain, and the library
// then reads that. The numbers below are those of parquet.thrift.

const (
	lzoCodec, hadoopLZ4Codec, rawLZ4Codec = 3, 5, 7

	plainEncoding, runLengthEncoding, splitEncoding = 0, 3, 9

	// The fields of PageHeader.
	pageSize, pageStoredSize, pageChecksum = 2, 3, 4
	pageHeaderV1, pageHeaderV2             = 5, 8
	// The fields of DataPageHeader and of DataPageHeaderV2.
	v1Encoding, v1LevelEncoding                            = 2, 3
	v2Encoding, v2Definitions, v2Repetitions, v2Compressed = 4, 5, 6, 7
)

var errPage = errors.New("a page states impossible sizes")

// formError names a sound form that cannot be decoded.
type formError struct{ column, form string }

func (e formError) Error() string {
	return fmt.Sprintf("column %q uses %s, which is not read; write the file again with snappy or zstd "+
		"compression and the encodings of Parquet version 1", e.column, e.form)
}

// patchedFile is a Parquet file with rewritten pages after its end.
type patchedFile struct {
	*io.SectionReader
	pages []byte
	// room is how many more bytes may be unpacked.
	room int64
}

func (f *patchedFile) ReadAt(buffer []byte, at int64) (int, error) {
	if at < f.Size() {
		return f.SectionReader.ReadAt(buffer, at)
	}
	return bytes.NewReader(f.pages).ReadAt(buffer, at-f.Size())
}

// patch rewrites the chunks of a column that need it, and points the footer at them. The pages of
// the column before are dropped.
func (f *patchedFile) patch(footer *metadata.FileMetaData, index int) error {
	f.pages = nil
	column := footer.Schema.Column(index)
	for _, group := range footer.RowGroups {
		chunk := group.Columns[index].MetaData
		isSplit := false
		for _, encoding := range chunk.Encodings {
			if encoding > splitEncoding {
				return formError{column.Name(), fmt.Sprintf("the encoding numbered %d", encoding)}
			}
			isSplit = isSplit || encoding == splitEncoding
		}
		switch {
		case chunk.Codec == lzoCodec:
			return formError{column.Name(), "the compression LZO"}
		case chunk.Codec > rawLZ4Codec:
			return formError{column.Name(), fmt.Sprintf("the compression numbered %d", chunk.Codec)}
		case !isSplit && chunk.Codec != hadoopLZ4Codec && chunk.Codec != rawLZ4Codec:
			continue
		}
		start := chunk.DataPageOffset
		if dictionary := chunk.GetDictionaryPageOffset(); 0 < dictionary && dictionary < start {
			start = dictionary
		}
		stored, err := io.ReadAll(io.NewSectionReader(f.SectionReader, start, chunk.TotalCompressedSize))
		if err != nil {
			return err
		}
		before := int64(len(f.pages))
		for rest := bytes.NewBuffer(stored); rest.Len() > 0; {
			if err := f.rewritePage(rest, compress.Compression(chunk.Codec), column); err != nil {
				return err
			}
		}
		chunk.Codec = 0
		chunk.DictionaryPageOffset = nil
		chunk.DataPageOffset = f.Size() + before
		chunk.TotalCompressedSize = int64(len(f.pages)) - before
	}
	return nil
}

// rewritePage takes one page from the buffer.
func (f *patchedFile) rewritePage(stored *bytes.Buffer, codec compress.Compression, column *schema.Column) error {
	header, err := readRecord(compactProtocol(stored), 1)
	if err != nil {
		return err
	}
	size := int(header.numbers[pageSize])
	storedSize := int(header.numbers[pageStoredSize])
	// A page of version 2 keeps its levels uncompressed, before its values.
	v2, isV2 := header.records[pageHeaderV2]
	levels := int(v2.numbers[v2Definitions]) + int(v2.numbers[v2Repetitions])
	if levels < 0 || levels > min(size, storedSize) || storedSize > stored.Len() {
		return errPage
	}
	f.room -= int64(size)
	if f.room < 0 {
		return unpackedError(unpackedLimit(f.Size(), 2*MaxHeld))
	}
	if compressed, stated := v2.flags[v2Compressed]; stated && !compressed {
		codec = compress.Codecs.Uncompressed
	}
	page := make([]byte, size)
	copy(page, stored.Next(levels))
	if err := decompress(codec, page[levels:], stored.Next(storedSize-levels)); err != nil {
		return err
	}
	v1 := header.records[pageHeaderV1]
	switch {
	case isV2 && v2.numbers[v2Encoding] == splitEncoding:
		v2.numbers[v2Encoding] = plainEncoding
		err = unsplit(page[levels:], column)
	case v1.numbers[v1Encoding] == splitEncoding:
		v1.numbers[v1Encoding] = plainEncoding
		err = unsplitV1(page, v1, column)
	}
	if err != nil {
		return err
	}
	header.numbers[pageStoredSize] = int32(size)
	delete(header.numbers, pageChecksum)
	var written bytes.Buffer
	err = header.write(compactProtocol(&written))
	f.pages = append(f.pages, written.Bytes()...)
	f.pages = append(f.pages, page...)
	return err
}

// decompress fills page exactly, or fails.
func decompress(codec compress.Compression, page, packed []byte) error {
	unpacked := packed
	switch {
	case codec == compress.Codecs.Uncompressed:
	case len(page) == 0, codec == hadoopLZ4Codec && unpackHadoopLZ4(page, packed):
		return nil
	case codec == hadoopLZ4Codec, codec == rawLZ4Codec: // some writers put a bare block under Hadoop's name
		n, err := lz4.UncompressBlock(packed, page)
		if err != nil {
			return err
		}
		unpacked = page[:n]
	default:
		known, err := compress.GetCodec(codec)
		if err != nil {
			return err
		}
		unpacked = known.Decode(page, packed)
	}
	if len(unpacked) != len(page) {
		return errPage
	}
	copy(page, unpacked)
	return nil
}

// unpackHadoopLZ4 reads blocks that each follow their unpacked and their packed size, and reports
// whether they fill the page.
func unpackHadoopLZ4(page, packed []byte) bool {
	for len(packed) >= 8 {
		size := int64(binary.BigEndian.Uint32(packed))
		packedSize := int64(binary.BigEndian.Uint32(packed[4:]))
		packed = packed[8:]
		if size > int64(len(page)) || packedSize > int64(len(packed)) {
			return false
		}
		n, err := lz4.UncompressBlock(packed[:packedSize], page[:size])
		if err != nil || int64(n) != size {
			return false
		}
		page = page[size:]
		packed = packed[packedSize:]
	}
	return len(page) == 0 && len(packed) == 0
}

// unsplitV1 passes the levels of a page of version 1, which follow their length if there can be nulls.
func unsplitV1(page []byte, header record, column *schema.Column) error {
	if column.MaxDefinitionLevel() == 0 {
		return unsplit(page, column)
	}
	if header.numbers[v1LevelEncoding] != runLengthEncoding {
		return formError{column.Name(), "BYTE_STREAM_SPLIT with bit-packed levels"}
	}
	if len(page) < 4 || int64(binary.LittleEndian.Uint32(page)) > int64(len(page)-4) {
		return errPage
	}
	return unsplit(page[4+binary.LittleEndian.Uint32(page):], column)
}

// unsplit turns BYTE_STREAM_SPLIT into PLAIN in place. Of n values, byte k of value i is stored at k*n + i.
func unsplit(values []byte, column *schema.Column) error {
	width := column.PhysicalType().ByteSize()
	if column.PhysicalType() == parquet.Types.FixedLenByteArray {
		width = column.TypeLength()
	}
	if width <= 0 || len(values)%width != 0 {
		return errPage
	}
	n := len(values) / width
	streams := bytes.Clone(values)
	for i := range n {
		for k := range width {
			values[i*width+k] = streams[k*n+i]
		}
	}
	return nil
}

// record is a Thrift struct, by the numbers of its fields. It keeps all that a page's header needs.
type record struct {
	numbers map[int16]int32
	flags   map[int16]bool
	records map[int16]record
}

func compactProtocol(buffer *bytes.Buffer) thrift.TProtocol {
	return thrift.NewTCompactProtocolConf(&thrift.TMemoryBuffer{Buffer: buffer}, nil)
}

// readRecord skips the structs that lie more than some levels deep, such as a page's statistics.
func readRecord(in thrift.TProtocol, levels int) (record, error) {
	ctx := context.Background()
	r := record{map[int16]int32{}, map[int16]bool{}, map[int16]record{}}
	_, err := in.ReadStructBegin(ctx)
	for err == nil {
		_, kind, id, fault := in.ReadFieldBegin(ctx)
		switch {
		case fault != nil:
			err = fault
		case kind == thrift.STOP:
			return r, in.ReadStructEnd(ctx)
		case kind == thrift.I32:
			r.numbers[id], err = in.ReadI32(ctx)
		case kind == thrift.BOOL:
			r.flags[id], err = in.ReadBool(ctx)
		case kind == thrift.STRUCT && levels > 0:
			r.records[id], err = readRecord(in, levels-1)
		default:
			err = in.Skip(ctx, kind)
		}
	}
	return r, err
}

// write leaves out the flags, whose defaults suit a page that is not compressed.
func (r record) write(out thrift.TProtocol) error {
	ctx := context.Background()
	if err := out.WriteStructBegin(ctx, ""); err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(r.numbers)) {
		if err := out.WriteFieldBegin(ctx, "", thrift.I32, id); err != nil {
			return err
		}
		if err := out.WriteI32(ctx, r.numbers[id]); err != nil {
			return err
		}
	}
	for _, id := range slices.Sorted(maps.Keys(r.records)) {
		if err := out.WriteFieldBegin(ctx, "", thrift.STRUCT, id); err != nil {
			return err
		}
		if err := r.records[id].write(out); err != nil {
			return err
		}
	}
	if err := out.WriteFieldStop(ctx); err != nil {
		return err
	}
	return out.WriteStructEnd(ctx)
}
