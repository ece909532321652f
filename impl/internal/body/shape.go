package body

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// shape is what the schema of annex F.3 asks of an element of a report.
type shape struct {
	name string
	// required elements must be there. Like vital ones, they take their parent
	// with them if they are broken; any other broken element is only left out.
	required, vital bool
	repeats         bool

	// value is set for an element of a simple type. It returns the text in
	// the schema's form, and whether the text is a value of the type.
	value func(text string) (string, bool)
	// children are in the schema's order. Foreign elements and anyExt may follow.
	children []shape
	// choice is set if the element has one child at most.
	choice bool
	// wrapper is set if the element has the attribute "type". A bare value in
	// it belongs in the first of the children.
	wrapper bool

	// attribute is a required attribute, and values are those that it may have,
	// if they are limited. The first is the default.
	attribute string
	values    []string
}

var locationInfo = shape{name: "location-info", choice: true, children: []shape{
	{name: "Report", required: true, attribute: "ReportType", values: []string{"Emergency", "NonEmergency"}, children: []shape{
		{name: "TriggerId", repeats: true, value: anyText},
		{name: "CurrentLocation", required: true, children: []shape{
			wrap(shape{name: "CurrentServingEcgi"}, ecgi, serviceArea, mbsfnArea),
			wrap(shape{name: "NeighbouringEcgi", repeats: true}, ecgi, serviceArea, mbsfnArea),
			wrap(shape{name: "MbmsSaId"}, serviceArea, ecgi, mbsfnArea),
			wrap(shape{name: "MbsfnArea"}, mbsfnArea, ecgi, serviceArea),
			{name: "CurrentCoordinate", vital: true, children: []shape{
				wrap(shape{name: "longitude", required: true}, threeBytes),
				wrap(shape{name: "latitude", required: true}, threeBytes),
			}},
		}},
	}},
}}

var (
	ecgi        = shape{name: "Ecgi", vital: true, value: matching(`\d{6}[01]{28}`)}
	serviceArea = shape{name: "SaId", vital: true, value: integer(0, 65535), attribute: "TriggerId"}
	mbsfnArea   = shape{name: "MbsfnAreaId", vital: true, value: integer(0, 255), attribute: "TriggerId"}
	threeBytes  = shape{name: "threebytes", vital: true, value: integer(0, maxCode)}
	twoBytes    = shape{name: "twobytes", vital: true, value: integer(-32768, 32767)}
	halfByte    = shape{name: "onebyteunsignedhalfrange", vital: true, value: integer(0, 127)}
)

// globals are the schema's top-level elements. A validator checks them
// wherever they stand, inside extensions too.
var globals = []shape{
	wrap(shape{name: "altitude"}, twoBytes),
	wrap(shape{name: "horizontalaccuracy"}, halfByte),
	wrap(shape{name: "verticalaccuracy"}, halfByte),
	{name: "locTimestamp", value: dateTime},
	{name: "FunctionalAlias", value: matching(`[a-zA-Z]+:(?:[\w.~!$&'()*+,;=:@?-]/*|%[[:xdigit:]]{2})+`)},
	{name: "InterRatType", value: matching(`5G-MBS-to-LTE-(?:MBMS|unicast)|LTE-MBMS-to-5G-(?:MBS|unicast)`)},
	// These have no place in a report.
	{name: "location-info", value: nothing},
	{name: "RatTypeChange", value: nothing},
	{name: "EmergencyTriggeringCriteria", value: nothing},
	{name: "FunctionalAliasActivation", value: nothing},
	{name: "FunctionalAliasDeactivation", value: nothing},
}

func wrap(s shape, alternatives ...shape) shape {
	s.wrapper, s.choice, s.children = true, true, alternatives
	return s
}

// spelledAs ignores case and hyphens: the annex's prose has "three-bytes".
func (s shape) spelledAs(tag string) bool {
	return strings.EqualFold(s.name, strings.ReplaceAll(tag, "-", ""))
}

func anyText(text string) (string, bool) { return text, true }

func nothing(string) (string, bool) { return "", false }

func integer(lowest, highest int) func(string) (string, bool) {
	return func(text string) (string, bool) {
		n, err := strconv.Atoi(trim(text))
		return text, err == nil && lowest <= n && n <= highest
	}
}

func matching(pattern string) func(string) (string, bool) {
	re := regexp.MustCompile(`^(?:` + pattern + `)$`)
	return func(text string) (string, bool) { return trim(text), re.MatchString(trim(text)) }
}

var dateTimeForm = matching(`[1-9]\d{3}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?`)

func dateTime(text string) (string, bool) {
	const layout = "2006-01-02T15:04:05"
	text, ok := dateTimeForm(text)
	if !ok {
		return "", false
	}
	_, err := time.Parse(layout, text[:len(layout)])
	return text, err == nil
}
