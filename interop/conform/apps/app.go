// Verifiers as people write them in Go. Each route but those named `right` has one planted fault.
package main

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"os"
	"sort"
	"strconv"
	"strings"
	"sync"
	"time"
)

type verifier func(r *http.Request, body []byte, variant string) bool

var nonces sync.Map

func mac(message string) []byte {
	hash := hmac.New(sha256.New, []byte(os.Getenv("SECRET")))
	hash.Write([]byte(message))
	return hash.Sum(nil)
}

func fits(message, sent string) bool {
	return hmac.Equal([]byte(hex.EncodeToString(mac(message))), []byte(strings.ToLower(sent)))
}

// age is in the timestamp's own unit, of which a second has perSecond.
func age(timestamp string, perSecond int64) int64 {
	then, _ := strconv.ParseInt(timestamp, 10, 64)
	return time.Now().UnixMilli()*perSecond/1000 - then
}

func within(age, window int64) bool { return -window <= age && age <= window }

func dataContract(r *http.Request, body []byte, variant string) bool {
	timestamp := r.Header.Get("X-Timestamp")
	age := age(timestamp, 1000)
	isFresh := within(age, 300_000) || variant == "any-future" && age < 0
	return isFresh && fits(timestamp+"."+string(body), r.Header.Get("X-Signature"))
}

func shopify(r *http.Request, body []byte, variant string) bool {
	if variant == "first-chunk" && len(body) > 65_536 {
		body = body[:65_536]
	}
	sent, _ := base64.StdEncoding.DecodeString(r.Header.Get("X-Shopify-Hmac-Sha256"))
	expected := mac(string(body))
	if variant == "half" && len(sent) == len(expected) {
		sent, expected = sent[:16], expected[:16]
	}
	isGenuine := hmac.Equal(expected, sent) || variant == "only-logs"
	return isGenuine && r.Header.Get("X-Shopify-Topic") != ""
}

func shadowFeed(r *http.Request, body []byte, _ string) bool {
	timestamp, nonce, digest := r.Header.Get("X-Sf-Timestamp"), r.Header.Get("X-Sf-Nonce"), ""
	if len(body) > 0 {
		digest = fmt.Sprintf("%x", sha256.Sum256(body))
	}
	path, _, _ := strings.Cut(r.RequestURI, "?")
	message := strings.Join([]string{r.Method, path, timestamp, nonce, digest}, "\n")
	if !within(age(timestamp, 1), 300) || !fits(message, r.Header.Get("X-Sf-Signature")) {
		return false
	}
	_, wasSeen := nonces.LoadOrStore(nonce, true)
	return !wasSeen
}

// starshipQueries are the two spellings that Starship's clients sign: as sent, and decoded.
func starshipQueries(query, variant string) []string {
	sent := strings.FieldsFunc(query, func(c rune) bool { return c == '&' })
	var decoded []string
	for _, pair := range sent {
		name, value, _ := strings.Cut(pair, "=")
		text, err := url.QueryUnescape(name + "=" + value)
		if err != nil {
			text = name + "=" + value
		}
		decoded = append(decoded, text)
	}
	if variant == "as-sent" {
		decoded = sent
	}
	var forms []string
	for _, pairs := range [][]string{sent, decoded} {
		sort.SliceStable(pairs, func(i, j int) bool {
			a, _, _ := strings.Cut(pairs[i], "=")
			b, _, _ := strings.Cut(pairs[j], "=")
			x, isNoNumber := strconv.Atoi(a)
			y, isNoOtherNumber := strconv.Atoi(b)
			if variant == "ksort" && isNoNumber == nil && isNoOtherNumber == nil {
				return x < y
			}
			return a < b
		})
		forms = append(forms, strings.Join(pairs, "&"))
	}
	return forms
}

func starship(r *http.Request, body []byte, variant string) bool {
	labels := map[string][]string{"t": {}}
	for _, item := range strings.Split(r.Header.Get("X-Signature"), ",") {
		name, value, _ := strings.Cut(item, "=")
		labels[name] = append(labels[name], value)
	}
	if len(labels["t"]) != 1 || !within(age(labels["t"][0], 1), 300) {
		return false
	}
	path, query, _ := strings.Cut(r.RequestURI, "?")
	for _, form := range starshipQueries(query, variant) {
		digest := fmt.Sprintf("%x", sha256.Sum256(body))
		if variant == "no-empty-hash" && len(body) == 0 {
			digest = ""
		}
		message := strings.Join([]string{r.Method, path, form, digest, labels["t"][0]}, "\n")
		for _, sent := range labels["v1"] {
			if fits(message, sent) {
				return true
			}
		}
	}
	return false
}

func main() {
	verifiers := map[string]verifier{
		"data-contract": dataContract, "shadowfeed": shadowFeed, "shopify": shopify, "starship": starship,
	}
	for scheme, isGenuine := range verifiers {
		isGenuine := isGenuine
		http.HandleFunc("/"+scheme+"/", func(w http.ResponseWriter, r *http.Request) {
			body, err := io.ReadAll(r.Body)
			if err != nil || !isGenuine(r, body, strings.Split(r.URL.Path, "/")[2]) {
				http.Error(w, "bad signature", http.StatusUnauthorized)
				return
			}
			fmt.Fprint(w, "{}")
		})
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(listener.Addr().(*net.TCPAddr).Port)
	log.Fatal(http.Serve(listener, nil))
}
