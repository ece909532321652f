package body

import (
	"errors"
	"math"
	"strconv"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

// Position is a point on the WGS 84 ellipsoid, in degrees north and east.
type Position struct{ Latitude, Longitude float64 }

// TS 23.032 6.1 codes each coordinate in 24 bits, as the number of whole steps
// in it: the latitude as a sign and a magnitude, the longitude in two's complement.
const (
	signBit       = 1 << 23
	maxCode       = 1<<24 - 1
	latitudeStep  = 90.0 / (1 << 23)
	longitudeStep = 360.0 / (1 << 24)
)

// Validate returns an error if p is not a point on the Earth.
func (p Position) Validate() error {
	if math.IsNaN(p.Latitude) || math.Abs(p.Latitude) > 90 {
		return errors.New("the latitude must be from -90 to 90 degrees")
	}
	if math.IsNaN(p.Longitude) || math.Abs(p.Longitude) > 180 {
		return errors.New("the longitude must be from -180 to 180 degrees")
	}
	return nil
}

// codes puts a pole in the last step before it, and 180 east at 180 west.
func (p Position) codes() (latitude, longitude int) {
	latitude = min(int(math.Abs(p.Latitude)/latitudeStep), signBit-1)
	if p.Latitude < 0 {
		latitude |= signBit
	}
	return latitude, int(math.Floor(p.Longitude/longitudeStep)) & maxCode
}

// positionAt returns the middle of the range that the codes stand for, which
// halves the error and codes back to the same numbers.
func positionAt(latitude, longitude int) Position {
	if longitude >= signBit {
		longitude -= maxCode + 1
	}
	p := Position{
		Latitude:  (float64(latitude&^signBit) + 0.5) * latitudeStep,
		Longitude: (float64(longitude) + 0.5) * longitudeStep,
	}
	if latitude >= signBit {
		p.Latitude = -p.Latitude
	}
	return p
}

// Report writes an emergency location report. It has no coordinate if p is nil
// or fails [Position.Validate]: no position is better than a wrong one.
func Report(service mc.Service, p *Position) mc.Location {
	root := etree.NewElement(locationInfo.name)
	root.CreateAttr("xmlns", service.Profile().LocationNamespace)
	report := root.CreateElement("Report")
	report.CreateAttr("ReportType", "Emergency")
	current := report.CreateElement("CurrentLocation")
	if p != nil && p.Validate() == nil {
		point := current.CreateElement("CurrentCoordinate")
		add := func(tag string, code int) {
			coordinate := point.CreateElement(tag)
			coordinate.CreateAttr("type", "Normal")
			coordinate.CreateElement("threebytes").SetText(strconv.Itoa(code))
		}
		latitude, longitude := p.codes()
		add("longitude", longitude)
		add("latitude", latitude)
	}
	return mc.Location(serialise(root))
}

// PositionOf returns the coordinate of a location from [Report] or [Decode],
// if it has one. The coding keeps it to within 1.2 m on each axis.
func PositionOf(location mc.Location) (Position, bool) {
	root, err := parse(document{data: []byte(location)})
	if err != nil {
		return Position{}, false
	}
	latitude, hasLatitude := codeOf(root, "latitude")
	longitude, hasLongitude := codeOf(root, "longitude")
	if !hasLatitude || !hasLongitude {
		return Position{}, false
	}
	return positionAt(latitude, longitude), true
}

func codeOf(root *etree.Element, coordinate string) (int, bool) {
	found := []*etree.Element{root}
	for _, tag := range [...]string{"Report", "CurrentLocation", "CurrentCoordinate", coordinate, "threebytes"} {
		found = childrenOf(root.NamespaceURI(), tag, found...)
	}
	if len(found) != 1 {
		return 0, false
	}
	code, err := strconv.Atoi(trim(textOf(found[0])))
	return code, err == nil && code >= 0 && code <= maxCode
}
