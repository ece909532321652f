package proptest

import (
	"flag"
	"os"
	"testing"

	"github.com/mayday/mayday/impl/cli"
)

// beMayday makes the test binary the mayday command, so that a server which a
// test kills is built as the test is, race detector included.
const beMayday = "MAYDAY_TEST_BE_MAYDAY"

func TestMain(m *testing.M) {
	if os.Getenv(beMayday) != "" {
		cli.Main()
	}
	flag.Parse()
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	os.Exit(m.Run())
}
