//go:build !linux

package array

func allocate(count int) []complex64 { return make([]complex64, count) }
