package array

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// allocate asks for huge pages: a large grid then loads faster, and streams with fewer TLB misses.
func allocate(count int) []complex64 {
	const huge = 2 << 20
	size := 8 * count
	if size < huge/2 {
		return make([]complex64, count)
	}
	memory := make([]byte, size+2*huge)
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))%huge:]
	_ = unix.Madvise(memory[:(size+huge-1)/huge*huge], unix.MADV_HUGEPAGE) // only a hint
	return unsafe.Slice((*complex64)(unsafe.Pointer(&memory[0])), count)
}
