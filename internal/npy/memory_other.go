//go:build !linux

package npy

func allocate(count int) []complex64 { return make([]complex64, count) }
