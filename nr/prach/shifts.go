package prach

import "github.com/nrtx/nrtx/nr"

// RestrictedSet is restrictedSetConfig. Type A keeps preambles apart under a Doppler shift of one
// subcarrier, and type B under two.
type RestrictedSet int

// The sets.
const (
	Unrestricted RestrictedSet = iota
	TypeA
	TypeB
)

// shifts returns the values of C_v for root u (6.3.3.1).
func (s RestrictedSet) shifts(length, u, zone int) []int {
	r := shiftRule{length: length, zone: zone}
	switch {
	case s == TypeA:
		return r.typeA(dopplerShift(length, u))
	case s == TypeB:
		return r.typeB(dopplerShift(length, u))
	case zone == 0:
		return []int{0}
	}
	return r.run(nil, 0, length/zone)
}

// dopplerShift returns d_u: the cyclic shift that one subcarrier of Doppler looks like.
func dopplerShift(length, u int) int {
	q := 1
	for q*u%length != 1 {
		q++
	}
	return min(q, length-q)
}

// shiftRule holds L_RA and N_CS.
type shiftRule struct{ length, zone int }

// run appends n shifts, one zone apart.
func (r shiftRule) run(shifts []int, start, n int) []int {
	for v := range n {
		shifts = append(shifts, start+v*r.zone)
	}
	return shifts
}

// zones returns how many zones fit in a distance, which may be negative.
func (r shiftRule) zones(distance int) int { return max(nr.FloorDiv(distance, r.zone), 0) }

// groups holds n_shift^RA, d_start and n_group^RA.
type groups struct{ size, step, count int }

// groups lays groups as wide as room, with a gap after each, over a span.
func (r shiftRule) groups(room, gap, span int) groups {
	size := room / r.zone
	step := gap + size*r.zone
	return groups{size, step, span / step}
}

func (g groups) end() int { return g.count * g.step }

// first returns the first w shifts: those of the groups, and rest (n̄_shift^RA) more.
func (r shiftRule) first(g groups, rest int) []int {
	var shifts []int
	for v := range g.size*g.count + rest {
		shifts = append(shifts, g.step*(v/g.size)+v%g.size*r.zone)
	}
	return shifts
}

func (r shiftRule) typeA(d int) []int {
	switch l := r.length; {
	case r.zone <= d && 3*d < l:
		g := r.groups(d, 2*d, l)
		return r.first(g, r.zones(l-2*d-g.end()))
	case l <= 3*d && 2*d <= l-r.zone:
		g := r.groups(l-2*d, l-2*d, d)
		return r.first(g, min(r.zones(d-g.end()), g.size))
	}
	return nil
}

func (r shiftRule) typeB(d int) []int {
	switch l, zone := r.length, r.zone; {
	case zone <= d && 5*d < l:
		g := r.groups(d, 4*d, l)
		return r.first(g, r.zones(l-4*d-g.end()))
	case l <= 5*d && 4*d <= l-zone:
		g := r.groups(l-4*d, l-4*d, d)
		return r.first(g, min(r.zones(d-g.end()), g.size))
	case l+zone <= 4*d && 7*d < 2*l:
		g := r.groups(4*d-l, 4*d-l, d)
		rest := r.zones(l - 3*d - g.end())
		left, room := d-g.end(), 4*d-l-rest*zone
		second := r.zones(min(left, room))
		if rest > 0 {
			left = room
		}
		shifts := r.run(r.first(g, rest), l-3*d+g.end()+rest*zone, second)
		return r.run(shifts, l-2*d+g.end()+second*zone, r.zones(left)-second)
	case 2*l <= 7*d && 3*d <= l-zone:
		g := r.groups(l-3*d, l-3*d, d)
		rest := r.zones(4*d - l - g.end())
		return r.run(r.first(g, rest), d+g.end()+rest*zone, r.zones(min(d-g.end(), l-3*d-rest*zone)))
	case l+zone <= 3*d && 5*d < 2*l:
		g := r.groups(3*d-l, 3*d-l, d)
		return r.first(g, r.zones(l-2*d-g.end()))
	case 2*l <= 5*d && 2*d <= l-zone:
		g := r.groups(l-2*d, 2*(l-2*d), l-d)
		return r.first(g, r.zones(3*d-l-g.end()))
	}
	return nil
}
