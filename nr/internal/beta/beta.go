// Package beta holds the offsets that size control information on a shared channel (TS 38.213 9.3).
package beta

// One is an offset of 1. The tables are in thousandths, without their reserved rows.
const One = 1000

// ACK is Table 9.3-1, for HARQ-ACK.
var ACK = [...]int64{
	1000, 2000, 2500, 3125, 4000, 5000, 6250, 8000, 10000, 12625, 15875, 20000, 31000, 50000, 80000, 126000,
	600, 400, 200, 100, 50,
}

// CSI is Table 9.3-2, for CSI and for the second stage of an SCI.
var CSI = [...]int64{
	1125, 1250, 1375, 1625, 1750, 2000, 2250, 2500, 2875, 3125, 3500, 4000, 5000, 6250, 8000, 10000, 12625, 15875, 20000,
}
