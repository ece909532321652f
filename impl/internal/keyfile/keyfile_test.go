package keyfile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/mikey"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// The fixtures' keys protect nothing.
func fixture(kind Kind) []byte {
	return must(os.ReadFile("testdata/format-1-" + string(kind) + ".json"))
}

// private puts data in a file for its owner alone, which Git does not keep so.
func private(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "some.key")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFormat(t *testing.T) {
	kms, id, spk := must(ReadKMS(private(t, fixture(KMS)))), must(ReadIdentity(private(t, fixture(Identity)))), must(ReadSPK(private(t, fixture(SPK))))
	from, until := id.Validity()
	if got := fmt.Sprint(id.URI, " ", from.Format(time.DateOnly), " ", until.Format(time.DateOnly), " ", spk.ID); got != "mc.example 2026-12-14 2027-02-08 3a5a7601" {
		t.Error(got)
	}
	// The KMS must go on issuing what its earlier files work with.
	upload := must(must(kms.Issue("sip:unit-7@mc.example", from, 1)).Send(mikey.NewKey(mikey.CSK), id.URI, mikey.ByUID, from))
	if _, err := must(id.Verify(upload, mikey.CSK, from)).Open(); err != nil {
		t.Error(err)
	}
	if must(kms.Issue(id.URI, until, 1)).Storage != id.Storage {
		t.Error("the storage key has changed")
	}

	dir := filepath.Join(t.TempDir(), "new")
	for kind, write := range map[Kind]func(string) error{
		KMS:      func(path string) error { return WriteKMS(path, kms) },
		Identity: func(path string) error { return WriteIdentity(path, id) },
		SPK:      func(path string) error { return WriteSPK(path, spk) },
	} {
		path := filepath.Join(dir, string(kind))
		if err := write(path); err != nil {
			t.Fatal(err)
		}
		if got := must(os.ReadFile(path)); !bytes.Equal(got, fixture(kind)) || must(os.Stat(path)).Mode() != 0o600 {
			t.Errorf("wrote, with mode %v:\n%s", must(os.Stat(path)).Mode(), got)
		}
		taken := private(t, []byte("notes"))
		if err := write(taken); !errors.Is(err, fs.ErrExist) || string(must(os.ReadFile(taken))) != "notes" {
			t.Errorf("%s over another file: %v", kind, err)
		}
	}
	if files := must(os.ReadDir(dir)); len(files) != 3 || must(os.Stat(dir)).Mode().Perm() != 0o700 {
		t.Errorf("the folder has mode %v, and holds %v", must(os.Stat(dir)).Mode(), files)
	}
}

func TestRenew(t *testing.T) {
	kms, path := must(ReadKMS(private(t, fixture(KMS)))), private(t, fixture(Identity))
	later := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, other := range []*mikey.Identity{
		must(kms.Issue("other.example", later, 1)), must(must(mikey.GenerateKMS(kms.URI, kms.KeyPeriod)).Issue("mc.example", later, 1)),
	} {
		if err := RenewIdentity(path, other); err == nil || !bytes.Equal(must(os.ReadFile(path)), fixture(Identity)) {
			t.Errorf("replaced by another's: %v", err)
		}
	}
	if err := RenewIdentity(path, must(kms.Issue("mc.example", later, 1))); err != nil {
		t.Fatal(err)
	}
	if err := must(ReadIdentity(path)).CheckAt(later); err != nil {
		t.Error(err)
	}
}

func TestReadRefuses(t *testing.T) {
	readers := map[Kind]func(string) error{
		KMS:      func(path string) error { _, err := ReadKMS(path); return err },
		Identity: func(path string) error { _, err := ReadIdentity(path); return err },
		SPK:      func(path string) error { _, err := ReadSPK(path); return err },
	}
	secret := regexp.MustCompile(`[0-9a-f]{16}`)
	for _, c := range []struct {
		kind           Kind
		old, new, want string
	}{
		{SPK, `"mayday-keys": 1`, `"mayday-keys": 2`, "it has format 2"},
		{SPK, `"mayday-keys": 1,`, ``, "not a key file"},
		{SPK, `}`, ``, "not a key file"},
		{SPK, `"spk"`, `"kms"`, "it holds a KMS's master keys, not an SPK"},
		{SPK, `"id": "3`, `"id": "2`, "the first is 3"},
		{SPK, `"key": "27`, `"key": "`, `"key" must be 32`},
		{SPK, `"key": "2`, `"key": "x`, "is damaged"},
		{KMS, `2419200`, `0`, "at least an hour"},
		{KMS, `"ksak": "dd`, `"ksak": "`, "not a scalar"},
		{Identity, `2419200`, `0`, "at least an hour"},
		{Identity, `"uri": "mc.example"`, `"uri": "other.example"`, "not this identity's"},
		{Identity, `"rsk": "045`, `"rsk": "046`, "not a point"},
		{Identity, `1657`, `1658`, "is damaged"},
		{Identity, `"key-sets"`, `"sets"`, "is damaged"},
	} {
		path := private(t, bytes.Replace(fixture(c.kind), []byte(c.old), []byte(c.new), 1))
		got := fmt.Sprint(readers[c.kind](path))
		if rest, named := strings.CutPrefix(got, path+": "); !named || !strings.Contains(rest, c.want) || secret.MatchString(rest) {
			t.Errorf("%s for %s: got %s, want %q", c.new, c.old, got, c.want)
		}
	}
	path := private(t, fixture(SPK))
	for _, mode := range []fs.FileMode{0o640, 0o604, 0o620} {
		if err := errors.Join(os.Chmod(path, mode), readers[SPK](path)); !strings.Contains(fmt.Sprint(err), "others have access") {
			t.Errorf("mode %v: got %v", mode, err)
		}
	}
	if err := readers[SPK](t.TempDir()); !strings.Contains(fmt.Sprint(err), "not a file") {
		t.Errorf("a folder: got %v", err)
	}
}
