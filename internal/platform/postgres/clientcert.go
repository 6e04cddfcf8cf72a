package postgres

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"

	"github.com/youmark/pkcs8"
)

// loadCertificate returns an empty certificate if there is none to send.
func (o tlsOptions) loadCertificate(authorities []*x509.Certificate) (tls.Certificate, error) {
	file := o.file(o.cert, "postgresql.crt")
	if file == "" || o.certMode == "disable" {
		return tls.Certificate{}, nil
	}
	chain, err := o.read(file)
	if isMissing(err) { // as in psql, the server decides whether that is enough
		return tls.Certificate{}, nil
	} else if err != nil {
		return tls.Certificate{}, fmt.Errorf("sslcert: %w", err)
	}
	key, err := o.loadKey()
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("sslkey: %w", err)
	}
	certificate, err := tls.X509KeyPair(chain, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
	if err != nil {
		return certificate, fmt.Errorf("sslcert and sslkey: %w", err)
	}
	for _, authority := range authorities { // psql completes the chain from sslrootcert
		if authority.IsCA && !bytes.Equal(authority.RawIssuer, authority.RawSubject) {
			certificate.Certificate = append(certificate.Certificate, authority.Raw)
		}
	}
	return certificate, nil
}

// loadKey returns the private key, decrypted, as DER.
func (o tlsOptions) loadKey() ([]byte, error) {
	file := o.file(o.key, "postgresql.key")
	if file == "" {
		return nil, errors.New("the certificate has no key")
	}
	data, err := o.read(file)
	if err != nil {
		return nil, err
	}
	if !o.inline && !isPrivate(file, true) {
		return nil, errors.New("others can read it: want mode 0600, or 0640 if root owns it")
	}
	block, rest := pem.Decode(data)
	for block != nil && !strings.HasSuffix(block.Type, "PRIVATE KEY") {
		block, rest = pem.Decode(rest)
	}
	if block == nil {
		return data, nil
	}
	key, err := decryptKey(block, []byte(o.keyPassword))
	if err != nil {
		return nil, fmt.Errorf("sslpassword does not open it: %w", err)
	}
	return key, nil
}

func decryptKey(block *pem.Block, password []byte) ([]byte, error) {
	if block.Type == "ENCRYPTED PRIVATE KEY" {
		key, err := pkcs8.ParsePKCS8PrivateKey(block.Bytes, password)
		if err != nil {
			return nil, err
		}
		return x509.MarshalPKCS8PrivateKey(key)
	}
	if block.Headers["DEK-Info"] != "" {
		return x509.DecryptPEMBlock(block, password) //nolint:staticcheck // OpenSSL's older format, which psql reads
	}
	return block.Bytes, nil
}

// isPrivate reports whether only its owner can use the file. With rootMayShare, a group may read a file of root's.
func isPrivate(file string, rootMayShare bool) bool {
	info, err := os.Stat(file)
	if err != nil {
		return false
	}
	forbidden := os.FileMode(0o077)
	if rootMayShare && ownedByRoot(info) {
		forbidden = 0o037
	}
	return runtime.GOOS == "windows" || info.Mode()&forbidden == 0
}
