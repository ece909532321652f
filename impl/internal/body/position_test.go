package body

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/mc"
)

func TestPositionCodes(t *testing.T) {
	for p, want := range map[Position][2]int{
		{0, 0}:         {0, 0},
		{10, -20}:      {932067, 15845148},
		{-10, 20}:      {0x800000 + 932067, 932067},
		{45, 90}:       {0x400000, 0x400000},
		{90, 180}:      {0x7FFFFF, 0x800000},
		{-90, -180}:    {0xFFFFFF, 0x800000},
		{0, 179.99999}: {0, 0x7FFFFF},
		{-1e-9, -1e-9}: {0x800000, 0xFFFFFF},
	} {
		if latitude, longitude := p.codes(); [2]int{latitude, longitude} != want {
			t.Errorf("%v is coded as %d, %d; want %v", p, latitude, longitude, want)
		}
	}
}

func TestPositionRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := Position{rapid.Float64Range(-90, 90).Draw(t, "latitude"), rapid.Float64Range(-180, 180).Draw(t, "longitude")}
		report := Report(mc.Video, &p)
		got, ok := PositionOf(report)
		const half = 0.500001
		if !ok || math.Abs(got.Latitude-p.Latitude) > half*latitudeStep ||
			math.Abs(math.Remainder(got.Longitude-p.Longitude, 360)) > half*longitudeStep {
			t.Fatalf("got %v, %v", got, ok)
		}
		if again := Report(mc.Video, &got); again != report {
			t.Fatalf("coded again as %s, not %s", again, report)
		}
	})
}

func TestInvalidPositionIsNotReported(t *testing.T) {
	empty := Report(mc.PTT, nil)
	for _, p := range []Position{{90.1, 0}, {0, -180.1}, {math.NaN(), 0}, {0, math.NaN()}, {0, math.Inf(1)}} {
		if p.Validate() == nil || Report(mc.PTT, &p) != empty {
			t.Errorf("%v was taken", p)
		}
	}
	for _, location := range []mc.Location{empty, "", "<a"} {
		if p, ok := PositionOf(location); ok {
			t.Errorf("PositionOf(%q) = %v", location, p)
		}
	}
}

// One client's southern latitudes are a step short of the sign bit's.
func TestLatitudeOneStepOffIsStillSouth(t *testing.T) {
	report := strings.Replace(string(Report(mc.PTT, &Position{-10, 20})), strconv.Itoa(0x800000+932067), strconv.Itoa(0x7FFFFF+932067), 1)
	if p, ok := PositionOf(mc.Location(report)); !ok || p.Latitude <= -10 || p.Latitude > -10+2*latitudeStep {
		t.Errorf("got %v, %v", p, ok)
	}
}
