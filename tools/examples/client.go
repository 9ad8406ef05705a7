// Writes, reads and streams through a server, over TLS and with a token. With Debian's packages:
//
//	mkdir -p go/src
//	protoc -I "$PROTO" --go_out=go/src --go-grpc_out=go/src "$PROTO"/pith/v1/*.proto
//	GO111MODULE=off GOPATH="$PWD/go:/usr/share/gocode" go build client.go
//	PITH_TOKEN=... ./client HOST:PORT CA_FILE
//
// In a module, name the package for each file, as in
// --go_opt=Mpith/v1/data.proto=YOUR_MODULE/pithv1, and the same with --go-grpc_opt.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"

	pb "pith/v1"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	token := os.Getenv("PITH_TOKEN")
	if len(os.Args) != 3 || token == "" {
		log.Fatal("Usage: PITH_TOKEN=... client HOST:PORT CA_FILE")
	}
	tls, err := credentials.NewClientTLSFromFile(os.Args[2], "")
	check(err)
	connection, err := grpc.Dial(os.Args[1], grpc.WithTransportCredentials(tls))
	check(err)
	defer connection.Close()
	pith := pb.NewPithServiceClient(connection)

	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)

	properties := map[string]*pb.Value{"age": {Kind: &pb.Value_IntValue{IntValue: 36}}}
	_, err = pith.PutNode(ctx, &pb.PutNodeRequest{Node: &pb.Node{Id: "ada", Properties: properties}})
	check(err)
	for i, friend := range []string{"bo", "cy"} {
		timestamp := &pb.Edge_Timestamp{Timestamp: int64(i + 1)}
		edge := &pb.Edge{Src: "ada", Type: "knows", Dst: friend, OptionalTimestamp: timestamp}
		_, err = pith.PutEdge(ctx, &pb.PutEdgeRequest{Edge: edge})
		check(err)
	}

	found, err := pith.GetNodes(ctx, &pb.GetNodesRequest{Ids: []string{"ada"}})
	check(err)
	fmt.Println("ada is", found.Nodes[0].Properties["age"].GetIntValue())

	stream, err := pith.StreamEdges(ctx, &pb.StreamEdgesRequest{Id: "ada"})
	check(err)
	for {
		part, err := stream.Recv()
		if err == io.EOF {
			break
		}
		check(err)
		for _, edge := range part.Edges {
			fmt.Println(edge.Src, edge.Type, edge.Dst)
		}
	}
}
