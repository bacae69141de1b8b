package container

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
)

// An R&S .iqw is floats and no more, in either of two orders.
const (
	inBlocks = "iiqq" // every I, and then every Q
	inPairs  = "iqiq"
)

func isIQWOrder(format string) bool {
	return strings.EqualFold(format, inBlocks) || strings.EqualFold(format, inPairs)
}

func readIQW(r Request) (Signal, error) {
	if r.Data.Size()%8 != 0 {
		return Signal{}, fmt.Errorf("its %d bytes are no whole number of samples of two floats: it is cut short, or is no .iqw", r.Data.Size())
	}
	floats, length := array.Packed(r.Data, array.Float32, 0), r.Data.Size()/8
	order := strings.ToLower(r.Format)
	if order == "" {
		var err error
		if order, err = iqwOrder(floats, length); err != nil {
			return Signal{}, err
		}
	}
	values := floats.Interleaved()
	if order == inBlocks {
		values = array.Pair{Re: floats, Im: floats.Every(1, length)}
	}
	return Signal{Channels: []array.Pair{values}, Length: length, Type: array.Float32}, nil
}

// iqwOrder tells the order from how neighbours x[2k], x[2k+1] and x[2k+2] correlate. The I and the Q
// of one sample do not, while one I and the next do, unless the signal fills the whole rate.
func iqwOrder(floats array.Series, length int64) (string, error) {
	const stretches, stretchLength = 64, 1 << 13
	var within, across, next correlation
	buffer := make([]complex64, min(length, stretchLength))
	for first := int64(0); first < length; first += max(stretchLength, length/stretches) {
		pairs := buffer[:min(length-first, stretchLength)]
		if err := floats.Interleaved().Read(pairs, first); err != nil {
			return "", err
		}
		var mean complex128 // a DC offset would correlate in either order
		for _, v := range pairs {
			mean += complex128(v) / complex(float64(len(pairs)), 0)
		}
		for k := range len(pairs) - 1 {
			a, b := complex128(pairs[k])-mean, complex128(pairs[k+1])-mean
			within.add(real(a), imag(a))
			across.add(imag(a), real(b))
			next.add(real(a), real(b))
		}
	}
	switch {
	case within.sign() != 0 && within.sign() == across.sign():
		return inBlocks, nil
	case within.sign() == 0 && (across.sign() != 0 || next.sign() > 0):
		return inPairs, nil
	}
	return "", errors.New("an .iqw does not say its order, and these samples do not show it; " +
		"add --format iiqq if every I comes before the first Q, as R&S analysers save it, or --format iqiq")
}

type correlation struct{ product, squaredProduct, power float64 }

func (c *correlation) add(a, b float64) {
	c.product += a * b
	c.squaredProduct += a * b * a * b
	c.power += (a*a + b*b) / 2
}

// sign is 0 for a correlation that chance or a receiver's quadrature error could give.
func (c *correlation) sign() float64 {
	const sigmas, skew = 5, 0.07 // the sine of 4°
	if math.Abs(c.product) > max(sigmas*math.Sqrt(c.squaredProduct), skew*c.power) {
		return math.Copysign(1, c.product)
	}
	return 0
}
