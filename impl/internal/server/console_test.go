//go:build interop && unix

package server_test

import (
	"fmt"
	"math"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func (r *request) at(latitude, longitude float64) *request {
	r.location = strings.NewReplacer(
		latitudeCode, fmt.Sprint(int(latitude/90*(1<<23))), longitudeCode, fmt.Sprint(int(math.Mod(longitude+360, 360)/360*(1<<24))),
	).Replace(location(r.service, 0))
	return r
}

func cardOf(p *phone) string { return fmt.Sprintf(".card[data-key*=%q]", p.ID) }

func TestConsoleInAnIncident(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	seven, nine, twelve, medic := r.fixed("unit-7", udp), r.fixed("unit-9", tcp), r.fixed("unit-12", udp), r.fixed("medic-3", udp)
	rookie, dispatch, mate := r.roaming("unit-15", udp), r.fixed("dispatch", udp), r.fixed("medic-5", udp)
	for _, u := range r.users {
		u.Organization = "County Fire"
	}
	medic.Organization = "City Ambulance"
	r.group("ambulances", medic, mate, dispatch)
	for _, p := range []*phone{medic, mate} {
		r.groups[0].leave(p)
		p.Affiliate = []string{id("ambulances")}
	}
	seven.Aliases = []string{id("incident-commander")}
	r.more = fmt.Sprintf("functional-aliases: [{id: %q}]", seven.Aliases[0])
	r.operators(dispatch, rookie)
	r.moreHTTP += `, map-link: "https://maps.example/?at={lat},{lon}"`
	r.allowCalls()
	r.allowPrivateCalls()
	rookie.Allow = nil
	r.start()
	b := newBrowser(t)
	b.do(chromedp.Navigate("http://" + r.http))
	b.sees("#alarm", "No alert is outstanding")
	b.sees("#devices tr", "unit-7", "County Fire", "Fixed", "engines")
	b.photograph("calm", false)

	invite := nine.invitation(ptt).urgent(true).at(51.5033, -0.1392)
	invite.info["alert-ind"] = "true"
	nine.inCall(invite, seven, twelve, dispatch)
	for _, p := range []*phone{seven, nine, medic, dispatch} {
		p.oblige()
	}
	medic.send(medic.alert(video, "ambulances").at(51.4996, -0.1331), 200)
	mate.toldOf(medic.ID)
	b.sees(cardOf(medic), "City Ambulance", "ambulances", "MCVideo", "Received by 1 of 2", "dispatch not affiliated")
	b.click("#acknowledge")
	b.lacks(".fresh")
	activation := seven.activation(ptt)
	activation.part = strings.ReplaceAll(activation.part, id("chief"), seven.Aliases[0])
	seven.send(activation, 200)
	alert := seven.alert(ptt, engines)
	alert.info["functional-alias-URI"] = seven.Aliases[0]
	seven.send(alert, 200)
	b.sees(cardOf(seven)+".fresh", "unit-7 as incident-commander", "51.5013", "° N, 0.1418", "Received by 2 of 4", "unit-12 no answer yet", "unit-15 no device")
	b.sees("#alarm", "3 emergency alerts", "1 new")
	b.until("document.title.includes('3 emergency alerts')")
	b.sees(cardOf(seven) + ` a[href^="https://maps.example/?at=51.5013"]`)
	b.sees("#groups li", "engines", "Emergency by unit-9", "2 alerts", "Call of 4")
	b.until(`((a, b, c) => a.x < b.x && b.x < c.x && b.y < a.y && a.y < c.y)(
		...[3, 1, 2].map(n => document.querySelector('.pin[data-key="' + n + '"] circle').getBoundingClientRect()))`)

	b.click(cardOf(nine) + " [data-action=members]")
	b.sees("#members tr", "unit-7", "received in a call")
	b.photograph("members", false)
	b.press(kb.Escape)

	// An operator whose user lacks the right is shown the step that refused.
	cancel := cardOf(medic) + " [data-action=cancel-alert]"
	b.tabTo(cardOf(seven) + " [data-action=cancel-alert]")
	b.press(kb.Enter)
	b.signIn(rookie.name, operatorPassword)
	b.hasFocus("#confirm-no")
	b.press(kb.Tab, kb.Enter)
	b.sees("#confirm-result", "403", "Refused at 24.379 12.1.3.2 1)a)iii)")
	b.photograph("refused", false)
	b.press(kb.Escape)
	b.sees("#ladder mark", "1)a)iii) refused")
	b.click("[data-action=sign-out]")
	b.click("[data-action=sign-in]")
	b.signIn(dispatch.name, operatorPassword)
	b.sees("#operator", "dispatch")
	b.click("#acknowledge")
	seven.send(alert, 200)
	b.sees(cardOf(seven)+".fresh", "Received by 2 of 4")
	b.until("document.querySelector('.requests button').textContent.includes('alert-ind=true')")
	b.tabTo(".requests button")
	b.press(kb.ArrowDown, kb.ArrowDown)
	b.hasFocus(".requests [aria-current=true]")
	b.sees("#ladder", "unit-7", "24.379 12.1.3.1", "MESSAGE alert-ind=true ×3")
	b.do(chromedp.Evaluate[chromedp.Void]("scrollTo(0, 0)"))
	medic.inCall(medic.transmission("ambulances"), mate)
	b.sees("#groups li", "ambulances", "medic-3 transmitting")
	b.photograph("console", false)
	b.photograph("whole", true)

	b.do(chromedp.EmulateViewport(360, 740))
	b.until("innerWidth === 360 && document.documentElement.scrollWidth <= 360")
	b.until("[...document.querySelectorAll('.card *')].every(e => e.getBoundingClientRect().right <= 360)")
	b.photograph("narrow", true)

	// The focus stays with its alert while the cards move, and then goes to no other.
	b.tabTo(cancel)
	medic.send(medic.alert(video, "ambulances"), 200)
	b.sees(cardOf(medic) + ":first-child")
	seven.send(alert, 200)
	b.sees(cardOf(seven) + ":first-child")
	b.hasFocus(cancel)
	b.press(kb.Enter)
	b.sees("#confirm", "Cancel the alert of medic-3?")
	b.press(kb.Tab, kb.Enter)
	b.lacks(cardOf(medic))
	b.hasFocus("#alerts")
	r.wantOutstanding(key(ptt, engines, seven), key(ptt, engines, nine))

	b.tabTo("[data-action=cancel-emergency]")
	b.press(kb.Enter)
	b.hasFocus("#confirm-no")
	b.press(kb.Tab, kb.Enter)
	b.sees("#done", "Ended the emergency of engines")
	b.lacks("#groups .emergency")

	medic.strandedAlert(ptt, rookie)
	b.click(cancel)
	b.until("!document.querySelector('#done').textContent")
	b.sees("#confirm", "emergency toward unit-15")
	b.click("#confirm-yes")
	b.lacks(cardOf(medic))

	// A question goes with its alert.
	b.click(cardOf(seven) + " [data-action=cancel-alert]")
	b.sees("#confirm", "Cancel the alert of unit-7?")
	seven.send(seven.cancellation(ptt, engines), 200)
	b.until("!document.querySelector('#confirm').open")
}

func TestConsoleWithMarkupAndALostServer(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x onerror="window.injected=1"><script>window.injected=1</script>`
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	ann.ID, ann.Organization = id(url.PathEscape(markup)), "</p>"+markup
	r.groups[0].Members[0] = ann.ID
	ann.oblige()
	bob.oblige()
	r.operators(bob)
	r.moreHTTP = strings.Replace(r.moreHTTP, "anonymous-read: true,", "", 1)
	r.start()
	b, cable := newBrowser(t), newCable(t)
	cable.plug(r.http)
	b.do(chromedp.Navigate("http://" + cable.Addr().String()))
	b.sees("#lost", "Sign in to see the alerts")
	b.signIn("bob", "not the password")
	b.sees("#sign-in-error", "wrong")
	b.press(operatorPassword, kb.Enter)
	b.sees("#alarm", "No alert is outstanding")

	cable.dead.Store(true)
	ann.send(ann.alert(ptt, engines), 200)
	b.sees("#lost", "No connection to the server", "What you see is from")
	b.sees("#alarm", "not known")
	cable.dead.Store(false)
	b.sees(".card h3", markup)
	b.lacks("#lost")
	b.sees(".card .organization", ann.Organization)
	b.sees("#devices th", markup)
	b.sees("#ladder", markup)
	b.click("[data-action=cancel-alert]")
	b.sees("#confirm-title", markup)
	b.press(kb.Escape)
	b.until("!window.injected && !document.querySelector('main img, dialog img, body script')")
	b.until("performance.getEntriesByType('resource').every(e => e.name.startsWith(location.origin + '/'))")

	r.stop()
	b.sees("#alarm", "1 emergency alert when last heard")
	b.photograph("lost", false)
	r.start()
	ann.send(ann.cancellation(ptt, engines), 200)
	cable.plug(r.http)
	b.sees("#alarm", "No alert is outstanding")
	b.lacks("#sign-in")

	b.do(chromedp.Reload())
	b.sees("#operator", "bob", "Sign out")
}
