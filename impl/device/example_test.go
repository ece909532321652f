package device_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

func Example() {
	address, stop := startServer()
	defer stop()
	ctx := context.Background()

	events := make(chan device.Event, 16)
	desk, err := device.Connect(ctx, device.Config{
		Server: address, User: "sip:dispatch@mc.example", Password: password,
		OnEvent: func(e device.Event) { events <- e },
	})
	check(err)
	defer desk.Close()

	unit, err := device.Connect(ctx, device.Config{Server: address, User: "sip:unit-7@mc.example", Password: password})
	check(err)
	defer unit.Close()

	const group = "sip:engines@mc.example"
	check(unit.Raise(ctx, device.Alert{Service: mc.PTT, Group: group, Position: &device.Position{Latitude: 51.50135, Longitude: -0.14189}}))
	alert := <-events
	fmt.Println(alert)

	check(desk.Cancel(ctx, device.Cancellation{Service: alert.Service, Group: alert.Group, Originator: alert.User}))
	fmt.Println(<-events)

	// Output:
	// mcptt ALERT: sip:unit-7@mc.example of "County Fire" in sip:engines@mc.example at 51.50135, -0.14189
	// mcptt alert cancelled: sip:unit-7@mc.example in sip:engines@mc.example by sip:dispatch@mc.example
}

func startServer() (address string, stop func()) {
	dir, err := os.MkdirTemp("", "mayday-example")
	check(err)
	s, err := openSite(dir, "127.0.0.1:0")
	check(err)
	return s.config.Listen[udp].String(), func() {
		check(s.stop())
		check(os.RemoveAll(dir))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
