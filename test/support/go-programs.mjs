import { built } from './tools.mjs';

const SOURCE = `package main

import "io"

type Base struct{ ID uint16 }

type Config struct {
	Base
	Name  string \`json:"name,omitempty"\`
	Ports []uint32
	Peers map[string]*Config
	Done  chan<- bool
	Scale [3]float64
}

//go:noinline
func (c *Config) Write(p []byte) (int, error) { return len(p) + len(c.Ports), nil }

var Ports = []uint32{80, 443, 8080}
var Settings = Config{Name: "gateway", Ports: Ports}
var Words = []string{"first", "zweiter Gruß"}
var Sink io.Writer
var Kept []interface{}

func main() {
	Sink = &Settings
	Kept = append(Kept, Settings, Words, Ports)
	Sink.Write(nil)
	println("listening on every port")
}
`;
const WITH_C =
  'package main\n\n// static int twice(int n) { return 2 * n; }\nimport "C"\n\nfunc init() { println(C.twice(2)) }\n';

/** Builds `full`, `stripped`, and `dependencies`, in which the linker lists the symbols that it kept. */
export function goProgram({
  os = 'linux',
  arch = 'amd64',
  flags = '',
  link = '',
  cgo = false,
} = {}) {
  const build = `GOOS=${os} GOARCH=${arch} CGO_ENABLED=${Number(cgo)} go build -buildvcs=false ${flags}`;
  return built(
    `${build} -ldflags='${link} -dumpdep' -o full . 2> dependencies; ${build} -ldflags='${link} -s -w' -o stripped .`,
    {
      'go.mod': 'module example.com/gateway\n\ngo 1.19\n',
      'main.go': SOURCE,
      ...(cgo && { 'c.go': WITH_C }),
    },
  );
}

export const lineOfGo = (text) => SOURCE.split('\n').findIndex((line) => line.includes(text)) + 1;

/** The program in an npm package, such as `@esbuild/linux-x64@0.28.2`. */
export const npmProgram = (name) =>
  built(
    `tar xzf "$(npm pack --silent ${name})"; mv "$(find package -type f -size +1M)" program; rm -r package ./*.tgz`,
  )('program');
