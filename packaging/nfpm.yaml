# scripts/dist runs nfpm on this, in the folder that it has staged for one platform.
name: castplan
arch: ${GOARCH}
platform: linux
version: ${VERSION}
version_schema: none
section: science
priority: optional
maintainer: The castplan authors
homepage: https://github.com/castplan/castplan
license: MIT
description: |
  Production planner for a steel plate works
  From an order book castplan decides which casts to pour, which slabs to cut
  and how to shear each mother plate. It runs once on a folder of files, or as
  a service that revises the plan as orders, stock and capacity change.
depends:
  - coinor-libcbc3 | coinor-libcbc3.1
  - libc6
  - adduser
contents:
  - { src: castplan, dst: /usr/bin/castplan }
  - { src: man/*, dst: /usr/share/man/man1/ }
  - { src: completions/castplan.bash, dst: /usr/share/bash-completion/completions/castplan }
  - { src: completions/castplan.zsh, dst: /usr/share/zsh/vendor-completions/_castplan }
  - { src: completions/castplan.fish, dst: /usr/share/fish/vendor_completions.d/castplan.fish }
  - { src: README.md, dst: /usr/share/doc/castplan/README.md }
  - { src: LICENSE, dst: /usr/share/doc/castplan/copyright }
  - { src: THIRD-PARTY-LICENSES, dst: /usr/share/doc/castplan/THIRD-PARTY-LICENSES }
  - { src: docs, dst: /usr/share/doc/castplan/docs, type: tree }
  - { src: examples, dst: /usr/share/doc/castplan/examples, type: tree }
  - { src: ../packaging/castplan.service, dst: /usr/lib/systemd/system/castplan.service }
  - { src: ../packaging/default, dst: /etc/default/castplan, type: config|noreplace, file_info: { mode: 0600 } }
scripts:
  postinstall: ../packaging/postinst
  preremove: ../packaging/prerm
