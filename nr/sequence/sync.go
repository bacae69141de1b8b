package sequence

// SyncLength is the number of values in a synchronisation signal.
const SyncLength = 127

var (
	primaryX    = mSequence(4, 0b1110110)
	secondaryX0 = mSequence(4, 1)
	secondaryX1 = mSequence(1, 1)
)

// mSequence returns 1-2x(i), where x(i+7) = x(i+tap) + x(i) and seed is [x(6) … x(0)].
func mSequence(tap int, seed uint) (d [SyncLength]float32) {
	for i := range d {
		d[i] = 1 - 2*float32(seed&1)
		seed = seed>>1 | (seed^seed>>tap)&1<<6
	}
	return d
}

// PSS returns the primary synchronisation signal for N_ID^(2) from 0 to 2 (TS 38.211 7.4.2.2.1).
// Like the other two, it panics on a negative identity.
func PSS(nID2 int) [SyncLength]complex64 { return primary(43 * nID2) }

// SidelinkPSS returns the S-PSS for N_ID,2^SL of 0 or 1 (TS 38.211 8.4.2.2.1).
func SidelinkPSS(nID2 int) [SyncLength]complex64 { return primary(22 + 43*nID2) }

func primary(shift int) (d [SyncLength]complex64) {
	for n := range d {
		d[n] = complex(primaryX[(n+shift)%SyncLength], 0)
	}
	return d
}

// SSS returns the secondary synchronisation signal for N_ID^(1) from 0 to 335 and N_ID^(2) from
// 0 to 2 (TS 38.211 7.4.2.3.1). The S-SSS of 8.4.2.3.1 is the same function of its two identities.
func SSS(nID1, nID2 int) (d [SyncLength]complex64) {
	m0, m1 := 15*(nID1/112)+5*nID2, nID1%112
	for n := range d {
		d[n] = complex(secondaryX0[(n+m0)%SyncLength]*secondaryX1[(n+m1)%SyncLength], 0)
	}
	return d
}
