# One invocation on a Ray cluster that KubeRay makes for it and removes afterwards.
#
#   kubectl create configmap swarmgrid-campaign --from-file=study.py
#   kubectl create secret generic swarmgrid-s3 \
#     --from-literal=AWS_ACCESS_KEY_ID=... --from-literal=AWS_SECRET_ACCESS_KEY=...
#   kubectl apply -f kuberay_sweep.yaml
#
# Needs KubeRay 1.6 or later. Set the bucket and the image. Build the image with
# `pip install ".[cluster]"` in a clone of swarmgrid, which brings all that a node needs, numba too.
# To continue after the time limit, or to add the next block of seeds, delete the RayJob and apply
# this file again.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: swarmgrid
spec:
  entrypoint: >-
    swarmgrid run /campaign/study.py --out 's3://my-bucket/study?region=eu-west-1'
    --add-seeds 10 --time-limit 21600
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token # Ray asks for a token; KubeRay then makes one and gives it to every pod
    enableInTreeAutoscaling: true
    headGroupSpec:
      serviceType: ClusterIP
      rayStartParams:
        num-cpus: "0" # the head runs the driver, and no tasks
      template:
        metadata:
          labels: { app: swarmgrid }
        spec:
          containers:
            - name: ray-head
              image: my-registry/swarmgrid:my-tag
              envFrom:
                - secretRef: { name: swarmgrid-s3 }
              resources:
                requests: { cpu: "2", memory: 8Gi }
                limits: { cpu: "2", memory: 8Gi }
              volumeMounts:
                - { name: campaign, mountPath: /campaign }
          volumes:
            - name: campaign
              configMap: { name: swarmgrid-campaign }
    workerGroupSpecs:
      - groupName: workers
        replicas: 0
        minReplicas: 0
        maxReplicas: 16
        rayStartParams: {}
        template:
          metadata:
            labels: { app: swarmgrid }
          spec:
            containers:
              - name: ray-worker
                image: my-registry/swarmgrid:my-tag
                # Without the secret, workers hand their parts to the driver.
                envFrom:
                  - secretRef: { name: swarmgrid-s3 }
                resources:
                  requests: { cpu: "8", memory: 8Gi }
                  limits: { cpu: "8", memory: 8Gi }
---
# Whoever reaches Ray's ports can run code there. Admit the cluster's own pods, the pod that
# submits the job, and the operator.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: swarmgrid
spec:
  podSelector:
    matchLabels: { app: swarmgrid }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: swarmgrid }
    - from:
        - podSelector:
            matchLabels: { batch.kubernetes.io/job-name: swarmgrid }
        - podSelector:
            matchLabels: { app.kubernetes.io/component: kuberay-operator }
          namespaceSelector:
            matchExpressions:
              # KubeRay's guides install it in one of these. Add yours if it is in another.
              - { key: kubernetes.io/metadata.name, operator: In, values: [default, ray-system] }
      ports:
        - port: 8265
