<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.bitcellar</groupId>
    <artifactId>bitcellar</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>store-tools</artifactId>
  <description>The bitcellar command line.</description>

  <dependencies>
    <dependency>
      <groupId>io.bitcellar</groupId>
      <artifactId>store-server</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.bitcellar</groupId>
      <artifactId>test-support</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
