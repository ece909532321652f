package body

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

func sample(t *testing.T, name string) []byte {
	t.Helper()
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Skip("MAYDAY_SHARED is not set")
	}
	data, err := os.ReadFile(filepath.Join(shared, "samples", "xml", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// locationSamples says of each sample whether it has the schema's form.
var locationSamples = map[string]bool{"mcop-location-report.xml": true, "mcop-location-report-old.xml": false}

func TestLocationSamples(t *testing.T) {
	for name, exact := range locationSamples {
		data := sample(t, name)
		location, err := normalise(mc.PTT, document{data: data})
		if err != nil || (string(location) == string(data)) != exact {
			t.Errorf("%s: got %s, %v", name, location, err)
		}
		// Their writer rounds to the nearest step, where TS 23.032 rounds down.
		p, ok := PositionOf(location)
		if !ok || math.Abs(p.Latitude-10) > latitudeStep || math.Abs(p.Longitude+20) > longitudeStep {
			t.Errorf("%s: got %v, %v; want 10 N, 20 W", name, p, ok)
		}
	}
}
