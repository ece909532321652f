package body

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/mayday/mayday/impl/mc"
)

const (
	pttSpace  = ` xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"`
	longitude = `<longitude type="Normal"><threebytes>15845148</threebytes></longitude>`
	latitude  = `<latitude type="Normal"><threebytes>932067</threebytes></latitude>`
	altitude  = `<altitude type="Normal"><twobytes>-12</twobytes></altitude>`
	point     = `<CurrentCoordinate>` + longitude + latitude + `</CurrentCoordinate>`
)

func report(current string) string {
	return `<location-info` + pttSpace + `><Report ReportType="Emergency"><CurrentLocation>` + current +
		`</CurrentLocation></Report></location-info>`
}

// edit returns a report of one point with some of its text replaced.
func edit(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(report(point)) }

const richReport = `<?xml version='1.0' encoding='utf-8' standalone='yes'?>
<!-- every kind of content -->
<l:location-info xmlns:l="urn:3gpp:ns:mcpttLocationInfo:1.0" xmlns:v="urn:vendor" v:build="7">
  <l:Report ReportID="r&amp;1" ReportType="NonEmergency">
    <l:TriggerId>S&#252;d</l:TriggerId> <l:TriggerId/>

    <l:CurrentLocation>
      <l:CurrentServingEcgi type="Normal"><l:Ecgi>0010010000000000000000000000000101</l:Ecgi></l:CurrentServingEcgi>
      <l:NeighbouringEcgi/> <l:NeighbouringEcgi><v:cell>9</v:cell></l:NeighbouringEcgi>
      <l:MbmsSaId><l:SaId TriggerId="t">4</l:SaId></l:MbmsSaId>
      <l:MbsfnArea><l:MbsfnAreaId TriggerId="t">5</l:MbsfnAreaId></l:MbsfnArea>
      <l:CurrentCoordinate>
        <l:longitude><l:threebytes> 15845148 </l:threebytes></l:longitude>
        <l:latitude><l:threebytes>+0932067</l:threebytes></l:latitude>
        <v:floor lift="no">3 <v:wing>east</v:wing></v:floor>
        <l:anyExt>
          <l:altitude><l:twobytes>80</l:twobytes></l:altitude>
          <l:horizontalaccuracy><l:onebyteunsignedhalfrange>9</l:onebyteunsignedhalfrange></l:horizontalaccuracy>
        </l:anyExt>
      </l:CurrentCoordinate>
      <l:anyExt>
        <l:locTimestamp>2024-02-29T10:00:00.5+01:00</l:locTimestamp><l:speed>3</l:speed>
        <l:FunctionalAlias>sip:chief@mc.example</l:FunctionalAlias><l:InterRatType>LTE-MBMS-to-5G-MBS</l:InterRatType>
      </l:anyExt>
    </l:CurrentLocation>
  </l:Report>
</l:location-info>
`

var exactLocations = []string{richReport, report(point), report(""), bom + report(point), string(here), string(Report(mc.PTT, nil))}

func TestExactLocationIsKept(t *testing.T) {
	for _, text := range exactLocations {
		if got, err := normalise(mc.PTT, document{data: []byte(text)}); string(got) != text {
			t.Errorf("got %s, %v; want %s", got, err, text)
		}
	}
}

var locationDialects = map[string]struct{ text, want string }{
	"bare":              {edit(` type="Normal"><threebytes>`, ">", "</threebytes>", ""), report(point)},
	"no namespace":      {edit(pttSpace, ""), report(point)},
	"other service":     {edit("mcptt", "mcvideo"), report(point)},
	"no report type":    {edit(` ReportType="Emergency"`, ""), report(point)},
	"case":              {edit("Emergency", "nonemergency", "Normal", "normal", "latitude", "Latitude"), edit("Emergency", "NonEmergency")},
	"hyphen":            {edit("threebytes", "three-bytes"), report(point)},
	"latitude first":    {edit(longitude+latitude, latitude+"\n\n"+longitude), report(point)},
	"UTF-16":            {encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), report(point)), report(point)},
	"Latin-1":           {`<?xml version="1.0" encoding="latin1"?>` + edit("<CurrentL", "<TriggerId>\xFC\n\n</TriggerId><CurrentL"), edit("<CurrentL", "<TriggerId>ü&#xA;&#xA;</TriggerId><CurrentL")},
	"late declaration":  {"\n" + declaration + report(point), report(point)},
	"tight attributes":  {edit(`"Emergency"`, `"Emergency"ReportID="1"`), edit(`"Emergency"`, `"Emergency" ReportID="1"`)},
	"stray attributes":  {edit("<threebytes", `<threebytes unit="x"`, "<Report", `<Report u:x="1"`), report(point)},
	"beside the report": {edit("</Report>", `</Report><anyExt/>`), report(point)},
	"loose extension":   {edit(longitude, altitude+longitude), edit(latitude, latitude+"<anyExt>"+altitude+"</anyExt>")},
	"split extension":   {edit(longitude, "<anyExt><a/></anyExt>"+altitude+longitude), edit(latitude, latitude+"<anyExt><a/>"+altitude+"</anyExt>")},
	"broken cell":       {report(`<CurrentServingEcgi><Ecgi>7</Ecgi></CurrentServingEcgi>` + point), report(point)},
	"broken timestamp":  {report(point + `<anyExt><locTimestamp>2023-02-29T10:00:00</locTimestamp></anyExt>`), report(point + "<anyExt/>")},
	"bare service area": {report(`<MbmsSaId>0</MbmsSaId>`), report(`<MbmsSaId type="Normal"><SaId TriggerId="">0</SaId></MbmsSaId>`)},
}

func TestLocationDialectsAreMended(t *testing.T) {
	for name, c := range locationDialects {
		if got, err := normalise(mc.PTT, document{data: []byte(c.text)}); string(got) != declaration+c.want {
			t.Errorf("%s: got %s, %v; want %s", name, got, err, c.want)
		}
	}
}

func TestBrokenLocationIsDropped(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{report(point) + strings.Repeat(" ", maxLocation), "longer than 8192"},
		{edit(pttSpace, "", "<CurrentL", "<TriggerId>"+strings.Repeat(">", 3000)+"</TriggerId><CurrentL"), "longer than 8192"},
		{report(point)[:100], "not well-formed"},
		{"<!DOCTYPE a>" + report(point), "DTD"},
		{"<secret/>", "root element must be"},
		{edit("3gpp", "secret"), "namespace must be"},
		{`<location-info><Request RequestId="1"/></location-info>`, "<Report> is missing"},
		{edit(latitude, ""), "<latitude> is missing"},
		{edit(latitude, latitude+latitude), "<latitude> is repeated"},
		{edit("932067", "16777216"), "<threebytes> does not hold"},
		{edit("932067", "-1"), "<threebytes> does not hold"},
		{edit(latitude, "<latitude>10.5</latitude>"), "<threebytes> does not hold"},
		{edit(latitude, `<latitude type="Encrypted"/>`), "<latitude> is encrypted"},
		{edit("</latitude>", "<a/></latitude>"), "more than one element"},
		{report("secret"), "holds text"},
	} {
		got, err := normalise(mc.PTT, document{data: []byte(c.text)})
		if wantError(t, c.want, err, c.want); got != "" {
			t.Errorf("%s: kept %s", c.want, got)
		}
	}
}

// A location crosses several hops, and only the first may change it.
func FuzzLocation(f *testing.F) {
	f.Add([]byte(richReport))
	for _, c := range locationDialects {
		f.Add([]byte(c.text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		once, err := normalise(mc.PTT, document{data: data})
		if err != nil {
			return
		}
		if twice, err := normalise(mc.PTT, document{data: []byte(once)}); twice != once {
			t.Errorf("%s\nbecame\n%s, %v", once, twice, err)
		}
		if p, ok := PositionOf(once); ok && p.Validate() != nil {
			t.Errorf("%s has the position %v", once, p)
		}
	})
}
