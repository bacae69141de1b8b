package array

import "unsafe"

// As views the memory of a slice as elements of another type. Every processor that UHD runs on is
// little-endian, so bytes are as files hold them.
func As[To, From any](s []From) []To {
	var to To
	var from From
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), uintptr(len(s))*unsafe.Sizeof(from)/unsafe.Sizeof(to))
}
