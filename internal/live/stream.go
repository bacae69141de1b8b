// Package live takes a grid for each slot from another process, over ZeroMQ. docs/stream.md has the
// protocol.
//
//	scheduler --Expect--> window of slots --> one goroutine asks the client, in order
//	scheduler <--Fill---- ring of cells  <--- and stores each answer that is in time
package live

import (
	"encoding/binary"
	"fmt"
	"math"
	"unsafe"

	"github.com/nrtx/nrtx/nr"
)

// Source is scheduler.Live.
type Source interface {
	Expect(n nr.Subframe, first, end nr.Slot)
	Fill(grid *nr.Grid, slot nr.Slot, n nr.Subframe)
}

// Stream says whom to ask for which grids. As a [Source] it is silent: [Lease.Connect] makes one that is not.
type Stream struct {
	Address string // a ZeroMQ endpoint, where the client has bound a REP socket
	Mu      nr.Mu
	Slots   nr.Periodic[nr.Slot]
	Ahead   nr.Slot // by how much requests run before the scheduler

	Ports, Symbols, Subcarriers int // the shape of a grid
	Symbol, Subcarrier          int // where it starts in its slot
}

// Expect does nothing.
func (*Stream) Expect(nr.Subframe, nr.Slot, nr.Slot) {}

// Fill does nothing.
func (*Stream) Fill(*nr.Grid, nr.Slot, nr.Subframe) {}

// history is how long a slot may still be needed behind the newest that was: the lanes of a pipeline
// work up to 16 subframes ahead, and those of a reload start up to 12 later.
const history nr.Subframe = 36

// depth returns how many grids are held at a time.
func (s *Stream) depth() (most int) {
	for _, slot := range s.Slots.Offsets {
		most = max(most, s.Slots.Count(slot, slot+s.Ahead+nr.Slot(history)*s.Mu.SlotsPerSubframe()))
	}
	return most + 1
}

// Values returns how many resource elements a grid has.
func (s *Stream) Values() int { return s.Ports * s.Symbols * s.Subcarriers }

// Held returns how many resource elements are kept in memory while the stream runs.
func (s *Stream) Held() int { return s.depth() * s.Values() }

// appendRequest starts with a count of 1, which is all that GNU Radio's REP sink reads.
func (s *Stream) appendRequest(message []byte, slot nr.Slot) []byte {
	for _, field := range [...]int64{1, int64(slot), int64(s.Mu.SlotsPerFrame()), int64(s.Ports), int64(s.Symbols), int64(s.Subcarriers)} {
		message = binary.LittleEndian.AppendUint64(message, uint64(field))
	}
	return message
}

const (
	// ValueBytes is the size of a resource element in a reply.
	ValueBytes = 8
	// maxMagnitude, of a real or an imaginary part, keeps every sum in the modulator finite.
	maxMagnitude = 1e6
)

// bytesOf returns a grid as a reply has it: all hosts that nrtx runs on are little-endian.
func bytesOf(grid []complex64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(grid))), len(grid)*ValueBytes)
}

// check refuses a reply that is not empty, and has been read into grid if it has that size.
func (s *Stream) check(grid []complex64, reply []byte) error {
	if len(reply) != len(grid)*ValueBytes {
		return fmt.Errorf("it has %d bytes; send %d, which is complex64 of shape [%d, %d, %d]",
			len(reply), len(grid)*ValueBytes, s.Ports, s.Symbols, s.Subcarriers)
	}
	if i := firstUnfit(grid); i >= 0 {
		return fmt.Errorf("the value at [%d, %d, %d] is %v; every part must be a number within ±%g",
			i/s.Subcarriers/s.Symbols, i/s.Subcarriers%s.Symbols, i%s.Subcarriers, grid[i], maxMagnitude)
	}
	return nil
}

// firstUnfit returns the index of the first value with a part that is not within maxMagnitude, or -1.
func firstUnfit(grid []complex64) int {
	words := unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(grid))), len(grid))
	for start := 0; start < len(words); start += scanBlock {
		block := words[start:min(start+scanBlock, len(words))]
		if len(block) == scanBlock && allBelowTwo((*[scanBlock]uint64)(block)) {
			continue
		}
		// Floats without their sign are ordered as their bits, with NaN last, so the headroom carries into the sign.
		const signs = 1<<63 | 1<<31
		headroom := uint64(math.MaxInt32-math.Float32bits(maxMagnitude)) * (1<<32 | 1)
		for i, word := range block {
			if (word&^signs+headroom)&signs != 0 {
				return start + i
			}
		}
	}
	return -1
}

const scanBlock = 16

// allBelowTwo holds for any QAM, and takes one instruction a value: the top bit of an exponent is set from 2 up.
func allBelowTwo(w *[scanBlock]uint64) bool {
	return (w[0]|w[1]|w[2]|w[3]|w[4]|w[5]|w[6]|w[7]|w[8]|w[9]|w[10]|w[11]|w[12]|w[13]|w[14]|w[15])&(1<<62|1<<30) == 0
}
