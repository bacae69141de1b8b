package uplink

import "github.com/nrtx/nrtx/nr"

// PrecodableRBs returns the most blocks, up to rbs, that transform precoding can take: a product of
// powers of 2, 3 and 5 (6.3.1.4).
func PrecodableRBs(rbs int) int {
	for rbs > 1 && !precodable(rbs) {
		rbs--
	}
	return rbs
}

func precodable(rbs int) bool {
	for _, factor := range [...]int{2, 3, 5} {
		for rbs > 1 && rbs%factor == 0 {
			rbs /= factor
		}
	}
	return rbs == 1
}

// checkPrecodable names the nearest sizes, up to most, for one that has no transform.
func checkPrecodable(rbs, most int) error {
	if precodable(rbs) {
		return nil
	}
	near := []int{PrecodableRBs(rbs)}
	for above := rbs; above <= most && len(near) == 1; above++ {
		if precodable(above) {
			near = append(near, above)
		}
	}
	return nr.Invalid("rbs", "transform precoding needs a product of 2s, 3s and 5s, which %d is not; use %s", rbs, nr.Choices(near))
}
