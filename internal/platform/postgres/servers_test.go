package postgres_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/youmark/pkcs8"

	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type identity struct {
	cert *x509.Certificate
	key  *ecdsa.PrivateKey
}

// issue makes a certificate with only a common name. Without an issuer it signs itself.
func issue(t *testing.T, issuer *identity, name string, authority bool) *identity {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		BasicConstraintsValid: true, IsCA: authority, KeyUsage: x509.KeyUsageDigitalSignature,
	}
	if authority {
		template.KeyUsage = x509.KeyUsageCertSign | x509.KeyUsageCRLSign
	}
	if issuer == nil {
		issuer = &identity{template, key}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.cert, key.Public(), issuer.key)
	check(t, err)
	cert, err := x509.ParseCertificate(der)
	check(t, err)
	return &identity{cert, key}
}

func toPEM(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}

func (i *identity) certPEM() []byte { return toPEM("CERTIFICATE", i.cert.Raw) }

func (i *identity) keyDER(t *testing.T) []byte {
	der, err := x509.MarshalECPrivateKey(i.key)
	check(t, err)
	return der
}

func (i *identity) crl(t *testing.T, validFor time.Duration, revoked ...*identity) []byte {
	list := &x509.RevocationList{Number: i.cert.SerialNumber, ThisUpdate: time.Now().Add(-time.Hour), NextUpdate: time.Now().Add(validFor)}
	for _, r := range revoked {
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, x509.RevocationListEntry{SerialNumber: r.cert.SerialNumber, RevocationTime: list.ThisUpdate})
	}
	der, err := x509.CreateRevocationList(rand.Reader, list, i.cert, i.key)
	check(t, err)
	return toPEM("X509 CRL", der)
}

// Each role has its own way to sign in.
const (
	roles = `CREATE ROLE scram LOGIN PASSWORD 'p@ss'; CREATE ROLE clear LOGIN PASSWORD 'p@ss'; CREATE ROLE cert LOGIN; CREATE ROLE plain LOGIN`
	hba   = `local all postgres trust
host all,replication postgres samehost trust
host all scram samehost scram-sha-256
host all clear samehost password
hostssl all cert samehost cert
hostnossl all plain samehost trust
`
)

// startServers starts a primary with TLS 1.2 and a socket, and a standby with neither.
// The test's working folder then holds the client's files, and no PG variable is set.
func startServers(t *testing.T) (pair *dbtest.Pair, hasIPv6 bool) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "PG") {
			t.Setenv(name, "")
			check(t, os.Unsetenv(name))
		}
	}
	home := t.TempDir()
	t.Chdir(home)
	t.Setenv("HOME", home)
	t.Setenv("PGSYSCONFDIR", filepath.Join(home, "system"))
	t.Setenv("SSL_CERT_FILE", filepath.Join(home, "root.crt"))
	pair, err := dbtest.StartPair("fsync=off")
	if errors.Is(err, dbtest.ErrNotInstalled) {
		t.Skip(err)
	}
	check(t, err)
	t.Cleanup(pair.Close)
	check(t, pair.Primary.Exec(roles))

	root := issue(t, nil, "root", true)
	middle := issue(t, root, "middle", true)
	server, client := issue(t, middle, "localhost", false), issue(t, root, "cert", false)
	listen := "127.0.0.1"
	if listener, err := net.Listen("tcp", "[::1]:0"); err == nil {
		listen, hasIPv6 = "127.0.0.1,::1", true
		check(t, listener.Close())
	}
	check(t, pair.Primary.Restart(map[string][]byte{
		"server.crt": slices.Concat(server.certPEM(), middle.certPEM()), "server.key": toPEM("EC PRIVATE KEY", server.keyDER(t)),
		"root.crt": root.certPEM(), "pg_hba.conf": []byte(hba),
	}, "ssl=on", "ssl_ca_file=root.crt", "ssl_max_protocol_version=TLSv1.2", "listen_addresses="+listen, "unix_socket_directories="+pair.Primary.Folder()))

	encrypted, err := pkcs8.MarshalPrivateKey(client.key, []byte("open"), nil)
	check(t, err)
	legacy, err := x509.EncryptPEMBlock(rand.Reader, "EC PRIVATE KEY", client.keyDER(t), []byte("open"), x509.PEMCipherAES256) //nolint:staticcheck // psql reads it
	check(t, err)
	_, port, _ := strings.Cut(pair.Primary.Address(), ":")
	passwords := fmt.Appendf(nil, "other:*:*:*:wrong\nlocalhost:%s:postgres:scram:p@ss\n", port)
	service := "[%s]\nhost=localhost\nport=" + port + "\ndbname=postgres\nuser=%s\npassword=p@ss\nchannel_binding=%s\n"
	for name, content := range map[string][]byte{
		"root.crt": root.certPEM(), "both.crt": slices.Concat(middle.certPEM(), root.certPEM()), "other.crt": issue(t, nil, "root", true).certPEM(),
		"client.crt": client.certPEM(), "client.der": client.keyDER(t),
		"client.key": toPEM("EC PRIVATE KEY", client.keyDER(t)), "shared.key": toPEM("EC PRIVATE KEY", client.keyDER(t)),
		"pkcs8.key": toPEM("ENCRYPTED PRIVATE KEY", encrypted), "legacy.key": pem.EncodeToMemory(legacy),
		"good.crl":    slices.Concat(root.crl(t, time.Hour, client), middle.crl(t, time.Hour)),
		"server.crl":  slices.Concat(root.crl(t, time.Hour), middle.crl(t, time.Hour, server)),
		"middle.crl":  slices.Concat(root.crl(t, time.Hour, middle), middle.crl(t, time.Hour)),
		"old.crl":     slices.Concat(root.crl(t, time.Hour), middle.crl(t, -time.Minute)),
		"partial.crl": middle.crl(t, time.Hour),
		"good/a.crl":  root.crl(t, time.Hour), "good/b.crl": middle.crl(t, time.Hour),
		"bad/a.crl": root.crl(t, time.Hour), "bad/b.crl": middle.crl(t, time.Hour, server),
		"passwords": passwords, "shared.passwords": passwords,
		".pg_service.conf":       fmt.Appendf(nil, service, "bound", "scram", "require"),
		"system/pg_service.conf": fmt.Appendf(nil, service, "system", "clear", "disable"),
	} {
		check(t, os.MkdirAll(filepath.Dir(name), 0o700))
		check(t, os.WriteFile(name, content, 0o600))
		if strings.HasPrefix(name, "shared.") {
			check(t, os.Chmod(name, 0o644))
		}
	}
	check(t, exec.Command("openssl", "rehash", "good", "bad").Run())
	return pair, hasIPv6
}
