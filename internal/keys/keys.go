// Package keys loads certificates and private keys.
package keys

import (
	"crypto"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"strings"

	"github.com/tafweed/tafweed/internal/config"
	"github.com/tafweed/tafweed/internal/textfile"
)

// Certificate loads a chain and the key of its first certificate.
func Certificate(cert, key config.Path) (tls.Certificate, error) {
	certPEM, err := textfile.Read(string(cert))
	if err != nil {
		return tls.Certificate{}, err
	}
	keyPEM, err := textfile.Read(string(key))
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(certPEM, keyPEM)
}

// Pool loads authorities. Without a file it is nil, which means the system's.
func Pool(file config.Path) (*x509.CertPool, error) {
	if file == "" {
		return nil, nil
	}
	text, err := textfile.Read(string(file))
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no PEM certificate", file)
	}
	return pool, nil
}

// Decrypter loads an RSA key, in PKCS #8 or PKCS #1.
func Decrypter(file config.Path) (crypto.Decrypter, error) {
	text, err := textfile.Read(string(file))
	if err != nil {
		return nil, err
	}
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if !strings.HasSuffix(block.Type, "PRIVATE KEY") {
			continue
		}
		if key, err := x509.ParsePKCS1PrivateKey(block.Bytes); err == nil {
			return key, nil
		}
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		if key, ok := parsed.(*rsa.PrivateKey); ok {
			return key, nil
		}
	}
	return nil, fmt.Errorf("%s holds no unencrypted RSA private key in PEM", file)
}
