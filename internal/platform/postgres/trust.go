package postgres

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"
)

// trust is what a server's certificate is checked against.
type trust struct {
	checkChain, checkName, checkRevocation bool

	authorities []*x509.Certificate // without any, the system's are used
	crls        []*x509.RevocationList
}

// loadTrust follows psql: if the file of authorities exists, it is used in every sslmode.
func (o tlsOptions) loadTrust() (trust, error) {
	t := trust{checkChain: o.mode == "verify-ca" || o.mode == "verify-full", checkName: o.mode == "verify-full"}
	var err error
	t.authorities, err = o.loadAuthorities(t.checkChain)
	if err != nil {
		return t, fmt.Errorf("sslrootcert: %w", err)
	}
	t.checkChain = t.checkChain || len(t.authorities) > 0
	files, err := o.crlFiles(t.checkChain)
	if err != nil {
		return t, err
	}
	t.checkRevocation = len(files) > 0
	if t.checkRevocation && !t.checkChain {
		return t, errors.New("sslcrl and sslcrldir need an sslrootcert")
	}
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			return t, fmt.Errorf("sslcrl: %w", err)
		}
		for _, der := range pemBlocks(data, "X509 CRL") {
			crl, err := x509.ParseRevocationList(der)
			if err != nil {
				return t, fmt.Errorf("%s: %w", file, err)
			}
			t.crls = append(t.crls, crl)
		}
	}
	return t, nil
}

func (o tlsOptions) crlFiles(useDefault bool) ([]string, error) {
	var files []string
	if o.crlDir != "" {
		hashed, err := filepath.Glob(filepath.Join(o.crlDir, "*.r[0-9]*"))
		if err != nil || len(hashed) == 0 {
			return nil, errors.New("sslcrldir holds no list: prepare it with openssl rehash")
		}
		files = hashed
	}
	if o.crl != "" {
		files = append(files, o.crl)
	}
	if file := o.file("", "root.crl"); file != "" && len(files) == 0 && useDefault {
		files = []string{file}
	}
	return files, nil
}

func (o tlsOptions) loadAuthorities(needed bool) ([]*x509.Certificate, error) {
	file := o.file(o.rootCert, "root.crt")
	if file == "" || file == "system" {
		return nil, nil
	}
	data, err := o.read(file)
	if isMissing(err) && !needed {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var authorities []*x509.Certificate
	for _, der := range pemBlocks(data, "CERTIFICATE") {
		if authority, err := x509.ParseCertificate(der); err == nil { // a bundle may hold old ones that Go cannot read
			authorities = append(authorities, authority)
		}
	}
	if len(authorities) == 0 {
		return nil, errors.New("it holds no certificate")
	}
	return authorities, nil
}

func pemBlocks(data []byte, kind string) [][]byte {
	var found [][]byte
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == kind {
			found = append(found, block.Bytes)
		}
	}
	return found
}

func isMissing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func (t trust) verify(presented []*x509.Certificate, name string) error {
	if !t.checkChain {
		return nil
	}
	options := x509.VerifyOptions{Intermediates: certPool(slices.Concat(presented[1:], t.authorities))}
	if len(t.authorities) > 0 {
		options.Roots = certPool(t.authorities)
	}
	chains, err := presented[0].Verify(options)
	if err != nil {
		return err
	}
	for _, chain := range chains {
		err = nil
		if t.checkName {
			err = verifyName(chain, name)
		}
		if err == nil && t.checkRevocation {
			err = t.verifyNotRevoked(chain)
		}
		if err == nil {
			break
		}
	}
	return err
}

func certPool(certificates []*x509.Certificate) *x509.CertPool {
	pool := x509.NewCertPool()
	for _, certificate := range certificates {
		pool.AddCert(certificate)
	}
	return pool
}

// verifyName also takes the common name where psql does: if there is no alternative name of the host's kind.
func verifyName(chain []*x509.Certificate, name string) error {
	if name == "" {
		return errors.New("sslmode=verify-full needs a host beside hostaddr")
	}
	leaf := chain[0]
	err := leaf.VerifyHostname(name)
	constrained := slices.ContainsFunc(chain, func(c *x509.Certificate) bool { // Go applies no constraint to a common name
		return len(c.PermittedDNSDomains)+len(c.ExcludedDNSDomains)+len(c.PermittedIPRanges)+len(c.ExcludedIPRanges) > 0
	})
	if err == nil || constrained {
		return err
	}
	if net.ParseIP(name) == nil {
		if len(leaf.DNSNames) == 0 {
			return (&x509.Certificate{DNSNames: []string{leaf.Subject.CommonName}}).VerifyHostname(name)
		}
	} else if slices.Contains(leaf.DNSNames, name) || len(leaf.IPAddresses) == 0 && leaf.Subject.CommonName == name {
		return nil
	}
	return err
}

// verifyNotRevoked needs a current list from the issuer of every certificate, up to a root that signed itself.
func (t trust) verifyNotRevoked(chain []*x509.Certificate) error {
	now := time.Now()
	for i, certificate := range chain {
		issuer := chain[min(i+1, len(chain)-1)]
		covered := false
		for _, crl := range t.crls {
			if !bytes.Equal(crl.RawIssuer, certificate.RawIssuer) || crl.CheckSignatureFrom(issuer) != nil {
				continue
			}
			for _, entry := range crl.RevokedCertificateEntries {
				if entry.SerialNumber.Cmp(certificate.SerialNumber) == 0 {
					return fmt.Errorf("the certificate of %s is revoked", certificate.Subject)
				}
			}
			covered = covered || !now.Before(crl.ThisUpdate) && (crl.NextUpdate.IsZero() || now.Before(crl.NextUpdate))
		}
		if !covered {
			return fmt.Errorf("there is no current revocation list from %s", certificate.Issuer)
		}
	}
	return nil
}
